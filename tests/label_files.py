"""One conversation in each label format: p1 speaks at 3-9 s and 15-22.5 s, a partner between."""

import json

TURNS = [("p1", 3, 9), ("partner", 10, 14), ("p1", 15, 22.5), ("partner", 24, 28)]
OWN = [(3, 9, "speech"), (15, 22.5, "speech")]


def lines(pattern, header="", turns=TURNS):
    rows = [
        pattern.format(who=who, a=a, b=b, d=b - a, ms_a=int(a * 1000), ms_b=int(b * 1000))
        for who, a, b in turns
    ]
    return "\n".join(filter(None, [header, *rows])) + "\n"


def eaf(tiers, header=""):
    """`tiers` maps a tier's attributes, as text, to its intervals."""
    slots, body = [], []
    for attributes, spans in tiers.items():
        body.append(f"<TIER {attributes}>")
        for span in spans:
            n = len(slots)
            slots += [
                f'<TIME_SLOT TIME_SLOT_ID="t{n + i}" TIME_VALUE="{round(t * 1000)}"/>'
                for i, t in enumerate(span[:2])
            ]
            body.append(
                f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{n}" TIME_SLOT_REF1="t{n}" '
                f'TIME_SLOT_REF2="t{n + 1}"><ANNOTATION_VALUE>speech</ANNOTATION_VALUE>'
                "</ALIGNABLE_ANNOTATION></ANNOTATION>"
            )
        body.append("</TIER>")
    return (
        f"<ANNOTATION_DOCUMENT><HEADER>{header}</HEADER><TIME_ORDER>{''.join(slots)}</TIME_ORDER>"
        f"{''.join(body)}</ANNOTATION_DOCUMENT>"
    )


def _of(name):
    return [(a, b) for who, a, b in TURNS if who == name]


def _short_textgrid():
    tiers = [
        f'"IntervalTier"\n"{who}"\n0\n30\n2\n'
        + "".join(f'{a}\n{b}\n"speech"\n' for a, b in _of(who))
        for who in ("partner", "p1")
    ]
    points = '"TextTier"\n"claps"\n0\n30\n1\n1e-1 ! the first 1\n"clap"\n'
    return (
        f'File type = "ooTextFile"\nObject class = "TextGrid"\n0\n30\n<exists>\n3\n{points}'
        + "".join(tiers)
    )


def task(name, regions, kind="labels", **annotation):
    result = [{"from_name": "label", "type": kind, "value": region} for region in regions]
    return {
        "data": {"audio": f"/data/upload/4/9f86d081-{name}"},
        "annotations": [{"result": result, **annotation}],
    }


REGIONS = [{"start": a, "end": b, "labels": ["speech"]} for a, b in _of("p1")]
_FRAMES = [
    {"ranges": [{"start": a * 24 + 1, "end": b * 24}], "timelinelabels": ["speech"]}
    for a, b in _of("p1")
]
_ELSE = [{"start": 1, "end": 2, "labels": ["speech"]}]
_OWN_TURNS = TURNS[::2]

FORMATS = {
    "elan": eaf({'TIER_ID="A" PARTICIPANT="P01"': _of("p1"), 'TIER_ID="B"': _of("partner")}),
    "elan text, files and paths": lines(
        "wearer\t\t{a:.3f}\t{b:.3f}\tspeech\tP1.eaf\tC:\\study\\P1.eaf", turns=_OWN_TURNS
    )
    + "wearer\t\t1.0\t2.0\tspeech\tP10.eaf\tC:\\study\\P10.eaf\n",
    "elan text, a row a file": "/elan/p2.eaf\nvoice\t\t1.0\t2.0\tspeech\n/elan/p1.eaf\n"
    + lines("voice\t\t{a:.1f}\t{b:.1f}\tspeech", turns=_OWN_TURNS),
    "elan text, no tier": lines("{a:.3f}\t{b:.3f}\t{d:.3f}\tspeech", turns=_OWN_TURNS),
    "elan text, numbered participant": lines("{who}\t07\t{ms_a}\t{ms_b}\tspeech"),
    "elan text, in French": lines(
        "{ms_a}\t{ms_b}\tspeech\t\tp1.eaf\t/a/p1.eaf",
        "Temps de départ - msec\tTemps de fin - msec\tp1\tpartner\tFile\tFile Path",
        _OWN_TURNS,
    ),
    "textgrid": _short_textgrid(),
    "textgrid, chronological": '"Praat chronological TextGrid text file"\n0 30 ! Time domain.\n'
    '2 ! Number of tiers.\n"IntervalTier" "p1" 0 30\n"IntervalTier" "partner" 0 30\n'
    + "".join(f'! {who}:\n{1 + (who != "p1")} {a} {b}\n"speech"\n' for who, a, b in TURNS),
    "rttm": lines(
        "SPEAKER  day1 1  {a} {d} <NA> <NA> {who} <NA>",
        ";; a comment\nSPKR-INFO day1 1 <NA> <NA> <NA> unknown p1 <NA>",
    ),
    "rttm, two recordings": lines("SPEAKER p1 1 {a} {d} <NA> <NA> {who} <NA> <NA>")
    + "SPEAKER p2 1 0 1 <NA> <NA> p1 <NA> <NA>\n",
    "boris, aggregated": lines(
        "first\t0\t{who}\tspeech\tSTATE\t{a}\t{b}\t{d}\tD:/video/p1.mp4\t7",
        "Observation id\tTime offset (s)\tSubject\tBehavior\tBehavior type\tStart (s)\tStop (s)\t"
        "Duration (s)\tMedia file name\tImage index start",
    )
    + "first\t0\tp1\tnod\tPOINT\t4\t4\tNA\tD:/video/p1.mp4\t7\n"
    + "second\t0\tp1\tspeech\tSTATE\t1\t2\t1\tD:/video/p2.mp4\t7\n",
    "boris 7, events": lines(
        "{a};a.mp4;{who};speech;START\n{b};a.mp4;{who};speech;STOP",
        "Observation id;one;;;\n\nTime offset (s);0.0;;;\n"
        "Time;Media file path;Subject;Behavior;Status",
    ).replace("22.5", "22,5"),
    "boris project": json.dumps(
        {
            "behaviors_conf": {"0": {"code": "speech", "type": "State event"}},
            "observations": {
                "one": {
                    "file": {"1": ["p1.mp4"]},
                    "events": [[t, who, "speech", "", ""] for who, *both in TURNS for t in both],
                }
            },
        }
    ),
    "label studio": json.dumps([task("p2.wav", _ELSE), task("p1.wav", REGIONS)]),
    "label studio, video": json.dumps([task("p1.mp4", _FRAMES, "timelinelabels")]),
    "label studio, json-min": json.dumps(
        [
            {"audio": f"/data/local-files/?d=my%20study/{name}", "id": 1, "label": regions}
            for name, regions in (("p1.wav", REGIONS), ("p2.wav", _ELSE))
        ]
    ),
    "label studio, csv": "annotation_id,annotator,audio,label\n1,a@b.org,/data/upload/1/p1.wav,"
    + '"{}"\n'.format(json.dumps(REGIONS).replace('"', '""')),
    "json": json.dumps([{"start": a, "end": b, "label": label} for a, b, label in OWN]),
    "speakers": lines("{a},{b},{who},speech", "start,end,speaker,label"),
    "spaced header": lines("{a}, {b}, speech", "start time, end time, label", _OWN_TURNS),
    "spaces": lines("{a} {b} speech", "start end label", _OWN_TURNS),
    "minutes": "Start (min),End,label\n0.05,0.15,speech\n0.25,0.375,speech\n",
    "tmin": lines("{a}\t{who}\tspeech\t{b}", "tmin\ttier\ttext\ttmax"),
    "frames": "start_frame,end_frame,label\n72,216,speech\n360,540,speech\n",
    "frames and seconds": lines(
        "1,2,{a},{b},speech", "start_frame,end_frame,start,end,label", _OWN_TURNS
    ),
    "timecode": "start,end,label\n00:00:03:00,00:00:09:00,speech\n00:00:15:00,00:00:22:12,speech\n",
}
