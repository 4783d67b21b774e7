"""A simulated gait study, laid out as a laboratory's files are."""

import io
import zipfile
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np

from fdboot_cli.engine.arrays import Floats

_CONTROLS, _PATIENTS, _TRIALS = 20, 12, 2
_STIFFNESS = {"pre": 12.0, "post": 5.0}  # degrees that a patient's knee lacks in the swing
_README = b"""These data are SIMULATED. No person was measured.

trials/       a file for each stride, named subject_visit_trial.csv: seconds, and angles in degrees
subjects.csv  each subject's group and age
knee.xlsx     each subject's average knee angle at the visit pre, over 0 to 100% of the stride
patient.csv   one stride of a further patient

Patients bend the knee less in the swing: by about 12 degrees before treatment (pre), and 5 after
it (post). Their hips do not differ. Each year of age takes 0.2 degrees from the knee's first peak.
"""


def gait_files() -> dict[str, bytes]:
    rng, share = np.random.default_rng(0), np.linspace(0, 1, 51)
    files, people, sheet = {"gait/README.txt": _README}, [], []
    for number in range(1, _CONTROLS + _PATIENTS + 1):
        name, group = f"S{number:02d}", "control" if number <= _CONTROLS else "patient"
        age, own = int(rng.integers(25, 75)), rng.normal(size=6)
        knees = []
        for visit, trial in product(_STIFFNESS, range(1, _TRIALS + 1)):
            stride = _stride(own, age, _STIFFNESS[visit] * (group == "patient"), rng)
            files[f"gait/trials/{name}_{visit}_{trial}.csv"] = _trial_file(stride)
            knees.append(np.interp(share, stride[:, 0] / stride[-1, 0], stride[:, 1]))
        people.append([name, group, age])
        sheet.append([name, group, *np.mean(knees[:_TRIALS], axis=0).round(2).tolist()])
    return files | {
        "gait/subjects.csv": _csv([["subject", "group", "age_years"], *people]),
        "gait/knee.xlsx": _workbook([["subject", "group", *range(0, 101, 2)], *sheet]),
        "gait/patient.csv": _trial_file(_stride(rng.normal(size=6), 60, 22, rng)),
    }


def _stride(own: Floats, age: int, stiffness: float, rng: np.random.Generator) -> Floats:
    """Rows of time, knee and hip, at 100 a second. `own` is the subject's way of walking."""
    time, z = np.arange(rng.integers(95, 126)) / 100, own + 0.4 * rng.normal(size=6)
    u = time / time[-1]
    loading = (17 - 0.2 * (age - 50) + 2.5 * z[0]) * np.exp(-(((u - 0.15) / 0.1) ** 2))
    swing = (58 - stiffness + 3 * z[1]) * np.exp(-(((u - 0.72 - 0.008 * z[2]) / 0.14) ** 2))
    hip = 12 + 3 * z[4] + (20 + 2 * z[5]) * np.cos(2 * np.pi * (u + 0.02))
    angles = np.c_[4 + 2 * z[3] + loading + swing, hip] + 0.2 * rng.normal(size=(len(u), 2))
    return np.asarray(np.c_[time, angles].round(2))


def _trial_file(stride: Floats) -> bytes:
    return _csv([["time", "knee", "hip"], *stride.tolist()])


def _csv(rows: Iterable[Sequence[Any]]) -> bytes:
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def _workbook(rows: Iterable[Sequence[Any]]) -> bytes:
    """The least that Excel opens. No library that fdboot depends on writes one."""

    def cell(x: Any) -> str:
        text = isinstance(x, str)
        return f'<c t="inlineStr"><is><t>{x}</t></is></c>' if text else f"<c><v>{x}</v></c>"

    def link(kind: str, target: str) -> str:
        one = f'<Relationship Id="r1" Type="{office}/{kind}" Target="{target}"/>'
        return f'<Relationships xmlns="{root}/package/2006/relationships">{one}</Relationships>'

    root, kind = "http://schemas.openxmlformats.org", "application/vnd.openxmlformats-"
    office, main = f"{root}/officeDocument/2006/relationships", f"{root}/spreadsheetml/2006/main"
    cells = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{root}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{kind}package.relationships+xml"/>'
        '<Override PartName="/xl/workbook.xml" '
        f'ContentType="{kind}officedocument.spreadsheetml.sheet.main+xml"/>'
        '<Override PartName="/xl/sheet.xml" '
        f'ContentType="{kind}officedocument.spreadsheetml.worksheet+xml"/></Types>',
        "_rels/.rels": link("officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": link("worksheet", "sheet.xml"),
        "xl/workbook.xml": f'<workbook xmlns="{main}" xmlns:r="{office}"><sheets>'
        '<sheet name="simulated" sheetId="1" r:id="r1"/></sheets></workbook>',
        "xl/sheet.xml": f'<worksheet xmlns="{main}"><sheetData>{cells}</sheetData></worksheet>',
    }
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), text)  # undated, so always the same bytes
    return content.getvalue()
