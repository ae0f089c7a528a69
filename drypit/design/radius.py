"""The warning that an answer hangs on the assumed radius of influence."""

from drypit.language import Text
from drypit.model.layout import Layout

WORTH_A_WARNING = 0.15
"""The change on doubling the radius. That of one well in open ground is about 0.1, and cannot be less."""


def is_cramped(site: Layout) -> bool:
    """Return whether the radius is so near the pit that it may have been measured from the wall."""
    return site.pit is not None and site.radius < 1.5 * site.pit.reach


def hangs_on_radius(site: Layout, discharge: float, drawdown: float) -> Text:
    """`discharge` is its change on doubling, over itself, and `drawdown` the change in metres."""
    place = Text("at the pit's edge", "掘削域の縁") if site.pit else Text("in the wells", "井戸内")
    less = Text(f"the discharge would be about {-discharge:.0%} less", f"揚水量は約 {-discharge:.0%} 減少")
    more = Text(
        f"the drawdown {place} would be about {drawdown:.2f} m more",
        f"{place.ja}の水位低下量は約 {drawdown:.2f} m 増加",
    )
    effects = [text for text, size in ((less, -discharge), (more, drawdown)) if size >= 0.005] or [more]
    radius, cramped = site.ground.radius_of_influence, is_cramped(site)
    return Text(
        f"The result hangs on the assumed radius of influence ({radius:g} m). Were that twice as large, "
        f"{', and '.join(effects)}. A smaller one does the opposite, which is unsafe: try the range that you believe in."
        + " It is measured from the pit's centroid, not from the wall."
        * cramped,
        f"結果は仮定した影響圏半径（{radius:g} m）に大きく左右されます。2 倍にすると、{'し、'.join(x.ja for x in effects)}します。"
        "小さい場合は逆に危険側となるため、想定される範囲で確認してください。"
        + "影響圏半径は止水壁からではなく、掘削域の図心から測ります。"
        * cramped,
    )
