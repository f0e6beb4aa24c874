"""The public models on which accuracy is measured, as `[model]` tables."""

from pathlib import Path

from runs import Case


def tables(folder: Path) -> dict[str, Case]:
    """`folder` holds the files under the names that their owners gave them."""

    def file(name: str, **keys: object) -> Case:
        return {"file": str(folder.resolve() / name), **keys}

    return {
        "Marmousi": file("marmousi.npz", axes="zx", spacing=4.0),
        "Overthrust": file("overthrust_true.vp", axes="xz", shape=[800, 186], spacing=25.0),
        "SEG/EAGE salt": file("SEGmodel2Dsalt.dat", axes="zx", spacing={"x": 52.7, "z": 32.8}),
        "Marmousi2": file("marmousi_vp_20m_176x851.bin", axes="xz", shape=[851, 176], spacing=20.0),
        "BP gas": file("vp.rsf"),
        "BP gas, Q": file("vp.rsf", q=file("qmodel.rsf"), reference_frequency=10.0),
    }
