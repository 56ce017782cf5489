"""The paper's parameter sensitivity panels."""

import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from sgmfs.evaluation.findings import pair_gains
from sgmfs.experiment.metrics import METRICS
from sgmfs.plots.scores import mean_and_spread, metric_axis_title
from sgmfs.plots.style import DIVERGING, GREY, literal, panels, styled

VIEWS = ("lines", "heatmap", "3d")
SCALE = "Viridis"


def sensitivity_panels(
    table: pd.DataFrame, metric: str = "average_precision", view: str = "lines"
) -> go.Figure:
    """Plot a panel for each parameter in a table from `sensitivity`, all on one scale.

    Every view shows the standard deviation between repeats: as bars, or as text in a heatmap.
    """
    if view not in VIEWS:
        raise ValueError(f"view must be one of {', '.join(VIEWS)}, not {view!r}.")
    rows = table[table["metric"] == metric]
    cells = {
        literal(name): mean_and_spread(part, ["setting", "share"]).unstack()
        for name, part in rows.groupby("parameter", sort=False)
    }
    kind, across, down = ("scene", 0.04, 0.05) if view == "3d" else ("xy", 0.09, 0.16)
    figure, places = panels(list(cells), 2, kind, horizontal_spacing=across, vertical_spacing=down)
    grid_rows = places[-1]["row"]
    draw = {"lines": _lines, "heatmap": _heatmap, "3d": _surface}[view]
    for (name, cell), where in zip(cells.items(), places, strict=True):
        draw(figure, name, cell["mean"], cell["std"], where)
    low = min((cell["mean"] - cell["std"]).min().min() for cell in cells.values())
    high = max((cell["mean"] + cell["std"]).max().max() for cell in cells.values())
    title, higher_is_better = METRICS[metric]
    small = {"title_font_size": 11, "tickfont_size": 10}  # a scene cuts off what overhangs it
    figure.update_scenes(xaxis=small, yaxis=small, zaxis=small)
    figure.update_scenes(zaxis={"title_text": title, "range": [low, high]})
    if view == "heatmap":
        figure.update_yaxes(title="Features kept", col=1)
        figure.update_yaxes(showticklabels=False, col=2)
    if view == "lines":
        figure.update_yaxes(matches="y")
        figure.update_yaxes(title=metric_axis_title(metric), title_font_size=12, col=1)
    return styled(
        figure,
        grid_rows * (380 if view == "3d" else 340),
        legend={"title": "Features kept", "y": 1 + 0.09 / grid_rows},
        coloraxis={
            "colorscale": SCALE,
            "reversescale": not higher_is_better,
            "colorbar": {"title": {"text": title, "side": "right"}, "thickness": 12, "len": 0.6},
        },
    )


def _setting_labels(mean: pd.DataFrame) -> list[str]:
    return [
        literal(setting) if isinstance(setting, str) else f"{setting:g}" for setting in mean.index
    ]


def _share_labels(mean: pd.DataFrame) -> list[str]:
    return [f"{100 * share:g}%" for share in mean.columns]


def _lines(
    figure: go.Figure, name: str, mean: pd.DataFrame, std: pd.DataFrame, where: dict
) -> None:
    count = len(mean.columns)
    # The scale's darkest and lightest parts would vanish on a dark page and on a light one.
    colours = sample_colorscale(SCALE, [0.3 + 0.7 * i / count for i in range(count)])
    for place, (share, label) in enumerate(zip(mean.columns, _share_labels(mean), strict=True)):
        nudge = 0.3 * (place - (count - 1) / 2) / count  # keeps the error bars apart
        figure.add_scatter(
            x=[position + nudge for position in range(len(mean))],
            y=mean[share],
            error_y={"array": std[share], "thickness": 1, "width": 0},
            name=label,
            legendgroup=label,
            showlegend=where == {"row": 1, "col": 1},
            mode="lines+markers",
            line_color=colours[place],
            hovertext=_setting_labels(mean),
            hovertemplate="At %{hovertext}: %{y:.3f}",
            **where,
        )
    figure.update_xaxes(**_named_ticks(_setting_labels(mean)), zeroline=False, **where)


def _heatmap(
    figure: go.Figure, name: str, mean: pd.DataFrame, std: pd.DataFrame, where: dict
) -> None:
    figure.add_heatmap(
        z=mean.T.to_numpy(),
        x=_setting_labels(mean),
        y=_share_labels(mean),
        text=(mean.map("{:.3f}".format) + std.map("<br>±{:.3f}".format)).T.to_numpy(),
        texttemplate="%{text}",
        coloraxis="coloraxis",
        hovertemplate="At %{x}, keeping %{y}: %{text}<extra></extra>",
        **where,
    )
    figure.update_xaxes(type="category", **where)
    figure.update_yaxes(type="category", **where)


def _surface(
    figure: go.Figure, name: str, mean: pd.DataFrame, std: pd.DataFrame, where: dict
) -> None:
    figure.add_surface(z=mean.T.to_numpy(), coloraxis="coloraxis", hoverinfo="skip", **where)
    settings, shares = mean.shape
    figure.add_scatter3d(
        x=[i for i in range(settings) for _ in range(shares)],
        y=list(range(shares)) * settings,
        z=mean.to_numpy().ravel(),
        error_z={"array": std.to_numpy().ravel(), "color": GREY, "thickness": 2},
        mode="markers",
        marker={"size": 2, "color": GREY},
        hovertext=[
            f"At {a}, keeping {b}" for a in _setting_labels(mean) for b in _share_labels(mean)
        ],
        hovertemplate="%{hovertext}: %{z:.3f}<extra></extra>",
        showlegend=False,
        **where,
    )
    figure.update_scenes(
        xaxis={"title": name, **_named_ticks(_setting_labels(mean))},
        yaxis={"title": "Features kept", **_named_ticks(_share_labels(mean))},
        aspectmode="manual",
        aspectratio={"x": 1, "y": 1, "z": 0.7},
        camera={"eye": {"x": 1.9, "y": -1.9, "z": 0.9}, "center": {"z": -0.15}},
        **where,
    )


def _named_ticks(labels: list[str]) -> dict:
    return {"tickvals": list(range(len(labels))), "ticktext": labels}


def sensitivity_map(table: pd.DataFrame, metric: str = "average_precision") -> go.Figure:
    """Plot the gains over the selector's own setting, from `sensitivity_pair`.

    A star marks a gain whose interval excludes zero.
    """
    gains = pair_gains(table, metric)
    clear = (gains["low"] > 0) | (gains["high"] < 0)
    text = gains["gain"].map("{:+.3f}".format) + clear.map({True: " *", False: ""})
    gain = gains["gain"].unstack()
    heatmap = go.Heatmap(
        z=gain.T.to_numpy(),
        x=_setting_labels(gain),
        y=_setting_labels(gain.T),
        text=text.unstack(fill_value="").T.to_numpy(),
        texttemplate="%{text}",
        coloraxis="coloraxis",
        xgap=1,
        ygap=1,
        hovertemplate="At %{x} and %{y}: %{text}<extra></extra>",
    )
    limit = max(gain.abs().max().max(), 0.02)  # or mere noise would fill the scale
    return styled(
        go.Figure(heatmap),
        xaxis={"title": literal(table["first"].iloc[0]), "type": "category"},
        yaxis={"title": literal(table["second"].iloc[0]), "type": "category"},
        coloraxis={
            "colorscale": DIVERGING,
            "cmin": -limit,
            "cmax": limit,
            "colorbar": {"title": "Gain"},
        },
    )
