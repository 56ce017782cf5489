// Makes a chart's SVG, PNG and CSV in the browser, from what Chart.with_files put into the figure.
{
  const WIDTH = 900; // pixels, before long names add theirs
  const PRINT_SCALE = 3; // nine inches at 300 dots to the inch
  const LONGEST_SIDE = 12000; // a browser's canvas has limits
  const LETTER = 7; // about its width, in pixels
  const INK = "#1B2733";
  const AXIS = { gridcolor: "#E3E8EE", zerolinecolor: "#C5CDD6", ticks: "", automargin: true };
  const PAPER = {
    font: { family: "Arial, Helvetica, sans-serif", size: 13, color: INK },
    paper_bgcolor: "#FFFFFF",
    plot_bgcolor: "#FFFFFF",
    xaxis: { ...AXIS, title: { standoff: 10 } },
    yaxis: { ...AXIS, title: { standoff: 10 }, ticklabelstandoff: 4 },
    coloraxis: { colorbar: { outlinewidth: 0 } },
  };

  // A deep copy with the full names. It leaves out what Plotly has cached under "_" keys.
  const renamed = (value, names) => {
    if (typeof value === "string") return names.get(value) ?? value;
    if (Array.isArray(value)) return value.map((one) => renamed(one, names));
    if (!value || typeof value !== "object" || ArrayBuffer.isView(value)) return value;
    const kept = Object.entries(value).filter(([key]) => !key.startsWith("_"));
    return Object.fromEntries(kept.map(([key, one]) => [key, renamed(one, names)]));
  };

  const onPaper = (plot, files) => {
    const source = files.figure ?? { data: plot.data, layout: plot.layout };
    const { data, layout } = renamed(source, new Map(files.names));
    const shown = (axis) => source.data.flatMap((trace) => [trace[axis] ?? []].flat());
    const room = (texts) => {
      const among = files.names.filter(([short]) => texts.includes(short));
      return LETTER * Math.max(0, ...among.map(([short, full]) => full.length - short.length));
    };
    layout.width = WIDTH + room(files.names.map(([short]) => short));
    const height = Math.max(layout.height ?? plot.offsetHeight, 360); // the report's have none
    layout.height = height + room(shown("x")) + room(shown("name"));
    layout.template = { layout: PAPER };
    layout.margin = { ...layout.margin, l: 20, r: 30, t: Math.max(layout.margin?.t ?? 0, 40) };
    if (files.colours) layout.coloraxis.colorscale = files.colours;
    delete layout.sliders;
    delete layout.updatemenus;
    // The rest are handles for the mouse, and the mark of a click.
    const content = data.filter((trace) => trace.meta !== "screen only");
    for (const trace of content) delete trace.selectedpoints;
    return { data: content, layout };
  };

  const picture = async (plot, files, format) => {
    const figure = onPaper(plot, files);
    const { width, height } = figure.layout;
    const largest = LONGEST_SIDE / Math.max(width, height);
    const scale = format === "png" ? Math.min(PRINT_SCALE, largest) : 1;
    const options = { format, width, height, scale, imageDataOnly: true };
    const content = await window.Plotly.toImage(figure, options);
    return format === "svg" ? content : Uint8Array.from(atob(content), (c) => c.charCodeAt(0));
  };

  addEventListener("click", async (event) => {
    const button = event.target.closest?.(".chart-files button");
    const holder = button?.closest("figure, [data-testid=stVerticalBlock]");
    const plot = holder?.querySelector(".js-plotly-plot");
    if (!plot?.layout) return;
    const files = JSON.parse(atob(plot.layout.meta.files));
    const content = button.value === "csv" ? files.csv : await picture(plot, files, button.value);
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([content]));
    link.download = `${files.stem}.${button.value}`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60000);
  });
}
