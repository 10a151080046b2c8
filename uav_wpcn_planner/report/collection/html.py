"""The HTML report that replays a collecting flight."""

from typing import Any

from ...formats.output import PathLike, write_text
from ...model.units import to_db
from ...sim.collect import Collected
from ..labels import make_labels, printable
from ..page import digits, embed, fill_page, millimetres
from ..style import house_style
from ..words import counted, duration, si
from .sheet import CollectedView, draw_sheet


def write_collection_report(flight: Collected, path: PathLike) -> None:
    """Write the report."""
    collection, ids = flight.collection, flight.collection.survey.ids
    labels, fonts = make_labels(ids, "svg")
    view = CollectedView(flight, labels)
    with house_style(fonts):
        groups = {"route": ["route"], "times": ["data", "height"]}
        pictures = {key: embed(draw_sheet(view, names)) for key, names in groups.items()}
    figures = {
        "flown": duration(collection.flown_s),
        "planned": duration(collection.survey.period_s),
        "data": f"{si(sum(collection.collected_bytes.values()), 'B')} of "
        f"{si(view.due_bytes.sum(), 'B')}",
        "complete": f"{len(ids) - len(collection.missing)} of {len(ids)}",
    }
    notes = [f"{name} is missing: {why}." for name, why in collection.missing.items()]
    title = f"collecting flight: {counted(len(ids), 'sensor')}, {duration(collection.flown_s)}"
    write_text(path, fill_page("collection", title, figures, notes, pictures, _replay(view)))


def _replay(view: CollectedView) -> dict[str, Any]:
    """Return what the script needs to tell the state at any time."""
    collection, (times, places, stored_j, sent) = view.flight.collection, view.log
    survey = collection.survey
    users = [
        {
            "id": printable(user.id),
            "x": user.x_m,
            "y": user.y_m,
            "off": ((user.x_m - surveyed.x_m) ** 2 + (user.y_m - surveyed.y_m) ** 2) ** 0.5,
            "gain_db": to_db(user.gain),
            "held": user.data_bytes,
            "sent": sent[:, k].astype(int).tolist(),
            "stored": digits(stored_j[:, k], 3),
        }
        for k, (user, surveyed) in enumerate(zip(collection.found, survey.users, strict=True))
    ]
    x, y, z = places.T
    height = z - survey.ground_m(places[:, :2])
    track = {"x": millimetres(x), "y": millimetres(y), "height": millimetres(height)}
    t_s = digits(times, 9)
    return {"period": max(t_s[-1], 1.0), "users": users, "t": t_s, "track": track}
