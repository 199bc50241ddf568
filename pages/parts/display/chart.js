// Draws each chart of show.chart, with the marks of show.marks, and saves it as a file.
//
// Streamlit's own element builds a chart anew whenever its data change. This keeps the chart and updates it, which is
// faster. If only the marks have moved, only they are drawn again.

const OFF_SCREEN_MS = 500; // a chart that is out of view waits this long, so that those in view are drawn first
const NEW_FIGURE_MS = 250; // marks that belong to new figures wait this long for them
const PICTURE = { width: 900, height: 540 };
const PICTURE_COLOURS = { text: "#1c2530", paper: "#ffffff", font: "Arial, Helvetica, sans-serif" };
const FULL_SCREEN = { width: 24, height: 24, path: "M3 3h7v2H5v5H3zm11 0h7v7h-2V5h-5zM3 14h2v5h5v2H3zm16 0h2v7h-7v-2h5z" };
// The menu comes first: on every change, Streamlit searches an open tab for its first focusable element.
const FRAME = `<details class="save" hidden>
  <summary title="Save this chart" aria-label="Save this chart">
    <svg viewBox="0 0 24 24" aria-hidden="true"><path d="M11 4h2v8l3-3 1.4 1.4L12 16l-5.4-5.6L8 9l3 3zM5 18h14v2H5z"/></svg>
  </summary>
  <div><button>PNG</button><button>SVG</button><button>CSV</button></div>
</details>
<div class="plot"></div>`;

const charts = new Set();
let marking = { marks: {} };

function template({ text, paper, font }) {
  const grid = "#8a93a033";
  const axis = { gridcolor: grid, zerolinecolor: grid };
  return {
    layout: {
      font: { family: font, size: 12, color: text },
      title: { font: { weight: 700 }, xanchor: "left" },
      paper_bgcolor: paper,
      plot_bgcolor: paper,
      xaxis: { ...axis, showgrid: false },
      yaxis: { ...axis, ticklabelstandoff: 4 },
      hoverlabel: { bgcolor: paper, bordercolor: "#8a93a0", font: { color: text, family: font, size: 12 } },
      modebar: { bgcolor: paper, color: "#8a93a0", activecolor: text },
    },
  };
}

// Streamlit draws a component again when the theme changes.
function pageColours(element) {
  const style = getComputedStyle(element);
  const [text, paper, font] = ["text-color", "background-color", "font"].map((name) => style.getPropertyValue(`--st-${name}`));
  return { text, paper, font };
}

function saveText(text, fileName) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  link.download = fileName;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

class Chart {
  constructor(parent) {
    charts.add(this);
    this.frame = parent.appendChild(document.createElement("div"));
    this.frame.className = "chart";
    this.frame.innerHTML = FRAME;
    this.plot = this.frame.querySelector(".plot");
    for (const button of this.frame.querySelectorAll("button")) {
      button.onclick = () => {
        button.closest("details").open = false;
        this.save(button.textContent.toLowerCase());
      };
    }
    this.resizes = new ResizeObserver(([{ contentRect }]) => {
      this.size = { width: Math.floor(contentRect.width), height: Math.floor(contentRect.height) };
      this.draw();
    });
    this.resizes.observe(this.frame);
    this.views = new IntersectionObserver((entries) => (this.inView = entries.at(-1).isIntersecting));
    this.views.observe(this.frame);
  }

  update(component) {
    this.component = component;
    if (this.wantsCsv && component.data.csv) this.save("csv");
    this.drawAfter(0);
  }

  drawAfter(ms) {
    clearTimeout(this.timer);
    if (this.inView === false) ms = OFF_SCREEN_MS;
    if (ms) this.timer = setTimeout(() => this.draw(), ms);
    else this.draw();
  }

  get marks() {
    return marking.marks[this.component.data.key] ?? [];
  }

  figure(colours) {
    const { data, layout } = JSON.parse(this.component.data.figure);
    this.shapes = layout.shapes ?? [];
    return { data, layout: { ...layout, template: template(colours), shapes: [...this.shapes, ...this.marks] } };
  }

  draw() {
    const { id, tools } = this.component.data;
    const { width, height } = this.size ?? {};
    if (!window.Plotly || !width || !height) return;
    const colours = pageColours(this.frame);
    // At another width a legend may wrap, and only a new chart makes room for it below the title.
    const before = this.drawn?.width === width ? this.drawn : undefined;
    if (!before) Plotly.purge(this.plot);
    this.drawn = { width, chart: JSON.stringify([id, colours, height]), marks: JSON.stringify(this.marks) };
    if (this.drawn.chart !== before?.chart) {
      const { data, layout } = this.figure(colours);
      // Plotly would never label a point whose label was empty before.
      this.plot.querySelectorAll(".textpoint").forEach((label) => label.remove());
      Plotly.react(this.plot, data, { ...layout, width, height }, this.config(tools));
    } else if (this.drawn.marks !== before.marks) {
      Plotly.relayout(this.plot, { shapes: [...this.shapes, ...this.marks] });
    }
    if (before) return;
    this.plot.on("plotly_click", ({ points }) => this.clicked(points[0].customdata));
    this.frame.querySelector(".save").hidden = false;
  }

  config(tools) {
    const click = () => (document.fullscreenElement ? document.exitFullscreen() : this.frame.requestFullscreen());
    // Plotly builds the chart anew unless it gets the same configuration again.
    return (this.configuration ??= {
      displayModeBar: tools && "hover",
      displaylogo: false,
      scrollZoom: false,
      modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", { name: "Full screen", icon: FULL_SCREEN, click }]],
    });
  }

  clicked(name) {
    const { data, setStateValue } = this.component;
    // The time makes a second click on the same point count as a change.
    if (data.clickable && name != null) setStateValue("click", { name, id: data.id, time: Date.now() });
  }

  save(format) {
    const { data, setStateValue } = this.component;
    const title = this.plot.querySelector(".gtitle")?.textContent ?? "chart";
    const filename = `sclaed ${title}`.toLowerCase().match(/[\p{L}\p{N}]+/gu).join("-");
    if (format !== "csv") {
      const scale = format === "png" ? 2 : 1;
      Plotly.downloadImage(this.figure(PICTURE_COLOURS), { ...PICTURE, format, filename, scale });
      return;
    }
    // The server writes the table, and only when it is asked for. It arrives with the next update.
    this.wantsCsv = !data.csv;
    if (data.csv) saveText(data.csv, `${filename}.csv`);
    else setStateValue("csv", data.id);
  }

  remove() {
    charts.delete(this);
    clearTimeout(this.timer);
    this.resizes.disconnect();
    this.views.disconnect();
    window.Plotly?.purge(this.plot);
    this.frame.remove();
  }
}

function mark(data) {
  const wait = data.figures === marking.figures ? 0 : NEW_FIGURE_MS;
  marking = data;
  charts.forEach((chart) => chart.drawAfter(wait));
}

export default function (component) {
  if (component.data.marks) return mark(component.data);
  const parent = component.parentElement;
  const chart = (parent.chart ??= new Chart(parent));
  chart.update(component);
  if (!window.Plotly) {
    // Streamlit's copy of Plotly lies beside its main script.
    const plotly = new URL(component.data.plotly, document.querySelector("script[type=module][src]").src);
    import(plotly).then(() => charts.has(chart) && chart.draw());
  }
  return () => {
    if (chart.component !== component) return; // Streamlit also cleans up after a call that a later call has overtaken
    chart.remove();
    delete parent.chart;
  };
}
