
// Draws each chart of the page at the width it has. The page holds the charts as data, in
// attributes. Vega, Vega-Lite and Vega-Embed stand above this in the file that the site serves.
(() => {
  if (document.getElementById("chart-style")) return;
  const AXIS_AND_GAPS = 84;

  const style = document.head.appendChild(document.createElement("style"));
  style.id = "chart-style";
  style.textContent = `
    .vega-chart svg { display: block; max-width: 100%; height: auto; }
    .vega-chart .vega-bind { margin: 0.3rem 0; font-size: 0.85rem; }
    .vega-chart .vega-bind input { vertical-align: middle; }
    .vega-chart .vega-bind input + span { display: none; }
    #vg-tooltip-element { max-width: 80vw; font-size: 0.85rem; }
    @media print {
      figure:has(.vega-chart) { break-inside: avoid; }
      .vega-chart .vega-bind { display: none; }
    }`;

  // As `sized` in report/vega.py.
  function sized(chart, width) {
    if (chart.width === "container") {
      return { ...chart, width, autosize: { type: "fit-x", contains: "padding" } };
    }
    if (chart.spec?.width === "container") {
      const panel = Math.floor((width - AXIS_AND_GAPS) / (chart.columns ?? 1));
      return { ...chart, spec: { ...chart.spec, width: panel } };
    }
    return chart;
  }

  function keepDrawn(holder) {
    let shown;
    let wanted = 0;
    new ResizeObserver(async () => {
      const width = holder.clientWidth; // 0 while it is folded away
      if (!width || width === wanted) return;
      wanted = width;
      const picture = document.createElement("div");
      const controls = document.createElement("div");
      const options = { actions: false, renderer: "svg", bind: controls, logLevel: 1 };
      const drawn = await vegaEmbed(picture, sized(JSON.parse(holder.dataset.chart), width), options);
      if (width !== wanted) return drawn.finalize();
      shown?.finalize();
      shown = drawn;
      picture.setAttribute("role", "img");
      picture.setAttribute("aria-label", holder.dataset.alt);
      picture.querySelector("svg").setAttribute("aria-hidden", "true");
      picture.style.display = "block";
      holder.replaceChildren(picture, controls);
    }).observe(holder);
  }

  document.querySelectorAll(".vega-chart").forEach(keepDrawn);
})();
