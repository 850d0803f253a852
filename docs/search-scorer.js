// Ranks search results: a section or a function named after the query beats a whole page.
var Scorer = {
  score: ([, , anchor, , score]) => (anchor ? score + 8 : score),
  objNameMatch: 11,
  objPartialMatch: -2,
  objPrio: { 0: 15, 1: 0, 2: -5 },
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,
};
