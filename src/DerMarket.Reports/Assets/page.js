// @ts-check
// Draws the charts that the page describes, and keeps a live page up to date. Everything else is rendered by the server.
"use strict";

/**
 * @typedef {{ kind: "line" | "trace" | "band" | "bar", name: string, colour: number, values: (number | null)[], upper?: number[], group?: string }} Plot
 * @typedef {{ labels: string[], unit: string, axis?: string, isLogarithmic: boolean, showsZero: boolean, end?: string, plots: Plot[] }} Description
 */

/** @type {any} */
const ChartJs = /** @type {any} */ (window).Chart;
const REFRESH_MS = 1000;
const MOST_TOOLTIP_TRACES = 10;

/** @param {string} name */
const colour = name => getComputedStyle(document.documentElement).getPropertyValue(`--plot-${name}`).trim();

/** Each colour also has a dash and a hatching of its own, so that no chart needs colour vision. */
const DASHES = [[2, 3], [], [], [7, 3], [2, 2], [10, 3, 2, 3], [4, 4], [7, 4]];
const HATCHES = ["M0 0h8M0 4h8", "", "M0 8l8-8", "M0 0l8 8", "M0 0l8 8M0 8l8-8", "M4 0v8", "M3 4h2", ""];

/**
 * @param {string} fill
 * @param {string} strokes
 */
function hatched(fill, strokes) {
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
  const pen = /** @type {CanvasRenderingContext2D} */ (tile.getContext("2d"));
  pen.fillStyle = fill;
  pen.fillRect(0, 0, 8, 8);
  pen.strokeStyle = "#ffffffa0";
  pen.stroke(new Path2D(strokes));
  return pen.createPattern(tile, "repeat");
}

/** @param {number} value */
const shown = value => value.toLocaleString("en", Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 });

/**
 * @param {Plot} plot
 * @param {Description} chart
 */
function datasets(plot, chart) {
  const own = colour(String(plot.colour));
  const hasBars = chart.plots.some(other => other.kind === "bar");
  const held = (/** @type {(number | null)[]} */ values) => chart.end && !hasBars ? [...values, values.at(-1)] : values;
  const common = { label: plot.name, group: plot.group ?? plot.name, data: held(plot.values), borderColor: own, backgroundColor: own, stepped: !!chart.end && (hasBars ? "middle" : true), pointRadius: 0 };
  switch (plot.kind) {
    case "bar":
      return [{ ...common, type: "bar", order: 1, backgroundColor: hatched(own, HATCHES[plot.colour]) }];
    case "trace":
      return [{ ...common, isTrace: true, borderWidth: 1, borderColor: own + "90" }];
    case "band":
      return [
        { ...common, label: `${plot.name}, most`, data: held(plot.upper ?? []), borderWidth: 0, backgroundColor: own + "40", fill: "+1" },
        { ...common, label: `${plot.name}, least`, borderWidth: 0, backgroundColor: own + "40" },
      ];
    default:
      return [{ ...common, stack: plot.name, borderWidth: 2, borderDash: DASHES[plot.colour], pointRadius: chart.end ? 0 : 2.5 }];
  }
}

/** One entry for each group of datasets, which shows or hides them together. */
const legend = {
  position: "bottom",
  labels: {
    boxWidth: 22,
    generateLabels: (/** @type {any} */ chart) => ChartJs.defaults.plugins.legend.labels.generateLabels(chart)
      .map((/** @type {any} */ label) => {
        const { group, borderDash } = chart.data.datasets[label.datasetIndex];
        return { ...label, text: group, ...borderDash ? { fillStyle: "transparent" } : { lineWidth: 0 } };
      })
      .filter((/** @type {any} */ label, /** @type {number} */ i, /** @type {any[]} */ all) => all.findIndex(other => other.text === label.text) === i),
  },
  onClick: (/** @type {any} */ _, /** @type {any} */ item, /** @type {any} */ { chart }) => {
    chart.data.datasets.forEach((/** @type {any} */ dataset, /** @type {number} */ i) => dataset.group === item.text && chart.setDatasetVisibility(i, item.hidden));
    chart.update();
  },
};

/** @param {HTMLCanvasElement} canvas */
function draw(canvas) {
  /** @type {Description} */
  const chart = JSON.parse(canvas.dataset.chart ?? "");
  const stacked = chart.plots.some(plot => plot.kind === "bar");
  const isDecade = (/** @type {number} */ value) => Math.abs(Math.log10(value) - Math.round(Math.log10(value))) < 1e-9;
  ChartJs.defaults.color = colour("text");
  ChartJs.defaults.font.family = getComputedStyle(document.body).fontFamily;
  new ChartJs(canvas, {
    type: "line",
    data: { labels: chart.end && !stacked ? [...chart.labels, chart.end] : chart.labels, datasets: chart.plots.flatMap(plot => datasets(plot, chart)) },
    options: {
      animation: false,
      maintainAspectRatio: false,
      locale: "en",
      interaction: { mode: "index", intersect: false },
      scales: {
        x: { stacked, offset: stacked, grid: { display: false }, ticks: { maxRotation: 0, autoSkipPadding: 14 }, title: { display: !!chart.axis, text: chart.axis } },
        y: {
          stacked,
          beginAtZero: stacked || chart.showsZero,
          type: chart.isLogarithmic ? "logarithmic" : "linear",
          grid: { color: colour("grid") },
          title: { display: true, text: chart.unit },
          afterBuildTicks: (/** @type {any} */ axis) => {
            const decades = axis.ticks.filter((/** @type {any} */ tick) => isDecade(tick.value));
            axis.ticks = chart.isLogarithmic && decades.length > 1 ? decades : axis.ticks;
          },
          ticks: chart.isLogarithmic ? { callback: shown } : {},
        },
      },
      plugins: {
        legend,
        tooltip: {
          filter: (/** @type {any} */ item) => item.raw !== null && item.dataIndex < chart.labels.length && (!item.dataset.isTrace || item.datasetIndex <= MOST_TOOLTIP_TRACES),
          callbacks: { label: (/** @type {any} */ item) => `${item.dataset.label}: ${shown(item.raw)}` },
        },
      },
    },
  });
}

/** A chart in a closed section waits until that is opened. */
function drawVisible() {
  for (const canvas of document.querySelectorAll("canvas")) {
    if (!ChartJs.getChart(canvas) && !canvas.closest("details:not([open])")) {
      draw(canvas);
    }
  }
}

/** @param {Element} part */
const erase = part => part.querySelectorAll("canvas").forEach(canvas => ChartJs.getChart(canvas)?.destroy());

/** The server's own text of each part of the page, since drawing and opening change the document. */
let served = [.../** @type {HTMLElement} */ (document.querySelector("main")).children].map(part => part.outerHTML);

/**
 * Replaces only the parts that have changed. What was open stays open, and the focus stays where it was.
 * @param {HTMLElement} main
 * @param {HTMLElement} fresh
 */
function update(main, fresh) {
  const focusable = () => [...main.querySelectorAll("a, summary, [tabindex]")];
  const name = (/** @type {Element | null} */ element) => element?.getAttribute("href") ?? element?.getAttribute("aria-label") ?? element?.parentElement?.id;
  const focused = main.contains(document.activeElement) ? name(document.activeElement) : undefined;
  const wasOpen = new Map([...main.querySelectorAll("details")].map(details => [details.id, details.open]));
  const [old, parts] = [[...main.children], [...fresh.children]];
  const texts = parts.map(part => part.outerHTML);
  parts.forEach((part, i) => {
    if (texts[i] !== served[i]) {
      part.querySelectorAll("details").forEach(details => details.open = wasOpen.get(details.id) ?? details.open);
      old[i] ? (erase(old[i]), old[i].replaceWith(part)) : main.append(part);
    }
  });
  old.slice(parts.length).forEach(part => (erase(part), part.remove()));
  served = texts;
  main.toggleAttribute("data-live", fresh.hasAttribute("data-live"));
  drawVisible();
  if (focused && !main.contains(document.activeElement)) {
    /** @type {HTMLElement | undefined} */ (focusable().find(element => name(element) === focused))?.focus({ preventScroll: true });
  }
}

async function follow() {
  const main = /** @type {HTMLElement} */ (document.querySelector("main"));
  let fetched = "";
  while (main.hasAttribute("data-live")) {
    await new Promise(resume => setTimeout(resume, REFRESH_MS));
    if (!document.hidden) {
      // The address may hold a login, which fetch refuses.
      const text = await fetch(location.origin + location.pathname + location.search, { signal: AbortSignal.timeout(10 * REFRESH_MS) }).then(response => response.ok || response.status === 503 ? response.text() : "").catch(() => "");
      if (text && text === fetched) {
        continue;
      }

      fetched = text;
      const page = new DOMParser().parseFromString(text, "text/html");
      const fresh = page.querySelector("main");
      /** @type {HTMLElement} */ (document.getElementById("offline")).hidden = fresh !== null;
      if (fresh) {
        document.title = page.title;
        update(main, fresh);
      }
    }
  }
}

document.addEventListener("toggle", drawVisible, true);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => (erase(document.body), drawVisible()));
drawVisible();
follow();
