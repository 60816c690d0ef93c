// @ts-check
// Draws the charts that the page describes, keeps a live page up to date, and sends its forms.
// Everything else is rendered by the server.
"use strict";

/**
 * @typedef {{ kind: "line" | "trace" | "band" | "bar", name: string, colour: number, values: (number | null)[], upper?: number[], group?: string }} Plot
 * @typedef {{ labels: string[], unit: string, axis?: string, isLogarithmic: boolean, showsZero: boolean, end?: string, plots: Plot[] }} Description
 */

/** @type {any} */
const ChartJs = /** @type {any} */ (window).Chart;
const REFRESH_MS = 1000;
const MOST_TOOLTIP_TRACES = 10;
const TICK_PIXELS = 52;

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
const shown = value => (value + 0).toLocaleString("en", Math.abs(value) < 1 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 2 });

/**
 * @param {Plot} plot
 * @param {Description} chart
 */
function datasets(plot, chart) {
  const own = colour(String(plot.colour));
  const hasBars = chart.plots.some(other => other.kind === "bar");
  const holds = !!chart.end && !hasBars;

  // A step ends at the next label, so the last value of each run needs a point there. Nothing is drawn onward from that point.
  const held = (/** @type {(number | null)[]} */ values) => holds ? [...values, null].map((value, i) => value ?? values[i - 1] ?? null) : values;
  const beyondRun = (/** @type {any} */ { p0DataIndex }) => holds && plot.values[p0DataIndex] === null ? "transparent" : undefined;
  const segment = plot.values.includes(null) ? { borderColor: beyondRun, backgroundColor: beyondRun } : undefined;
  const common = { label: plot.name, group: plot.group ?? plot.name, given: plot.values, data: held(plot.values), segment, borderColor: own, backgroundColor: own, stepped: !!chart.end && (hasBars ? "middle" : true), pointRadius: 0 };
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

/** Ticks on whole hours, as many as fit. A label starts with HH:mm. */
const clockAxis = {
  ticks: {
    autoSkip: false,
    maxRotation: 0,
    callback(/** @type {number} */ index) {
      return /** @type {any} */ (this).getLabelForValue(index).slice(0, 5);
    },
  },
  afterBuildTicks: (/** @type {any} */ axis) => {
    const times = axis.getLabels().map((/** @type {string} */ label) => label.slice(0, 5));
    const hours = axis.ticks.filter((/** @type {any} */ { value }) => times[value].endsWith(":00") && times.indexOf(times[value]) === value);
    const step = [1, 2, 3, 4, 6].find(apart => hours.length / apart * TICK_PIXELS <= axis.chart.width - TICK_PIXELS) ?? 12;
    axis.ticks = hours.filter((/** @type {any} */ { value }) => parseInt(times[value]) % step === 0);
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
        x: { stacked, offset: stacked, grid: { display: false }, title: { display: !!chart.axis, text: chart.axis }, ...chart.end ? clockAxis : { ticks: { maxRotation: 0, autoSkipPadding: 14 } } },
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
          filter: (/** @type {any} */ item) => typeof item.dataset.given[item.dataIndex] === "number" && (!item.dataset.isTrace || item.datasetIndex <= MOST_TOOLTIP_TRACES),
          callbacks: { label: (/** @type {any} */ item) => `${item.dataset.label}: ${shown(item.raw)}` },
        },
      },
    },
  });
}

/**
 * Writes a chart's values as a table, which a keyboard and a screen reader can reach.
 * @param {Element} details
 */
function tabulate(details) {
  const canvas = /** @type {HTMLCanvasElement} */ (details.parentElement?.querySelector("canvas"));
  /** @type {Description} */
  const chart = JSON.parse(canvas.dataset.chart ?? "");
  const table = document.createElement("table");
  const header = (/** @type {string} */ textContent, /** @type {string} */ scope, className = "") => Object.assign(document.createElement("th"), { textContent, scope, className });
  table.createTHead().insertRow().append(header(chart.end ? "Time" : chart.axis ?? "Day", "col", "text"), ...chart.plots.map(plot => header(`${plot.name}, ${chart.unit}`, "col")));
  const body = table.createTBody();
  chart.labels.forEach((label, i) => {
    const row = body.insertRow();
    row.append(header(label, "row"));
    for (const plot of chart.plots) {
      row.insertCell().textContent = [plot.values[i], plot.upper?.[i]].filter(value => typeof value === "number").map(shown).join(" to ") || "–";
    }
  });
  const frame = Object.assign(document.createElement("div"), { className: "scroll", tabIndex: 0, role: "group", ariaLabel: `Values of ${canvas.ariaLabel}` });
  frame.append(table);
  details.append(frame);
}

/** A chart in a closed section waits until that is opened. */
function drawVisible() {
  for (const canvas of document.querySelectorAll("canvas")) {
    if (!ChartJs.getChart(canvas) && !canvas.closest("details:not([open])")) {
      draw(canvas);
    }
  }

  document.querySelectorAll(".values[open]:not(:has(table))").forEach(tabulate);
}

/** @param {Element} part */
const erase = part => part.querySelectorAll("canvas").forEach(canvas => ChartJs.getChart(canvas)?.destroy());

/** The server's own text of each part of the page, since drawing and opening change the document. */
let served = [.../** @type {HTMLElement} */ (document.querySelector("main")).children].map(part => part.outerHTML);

/**
 * What tells a part of the page from its likes, before and after an update.
 * @param {Element} element
 * @returns {string}
 */
const keyOf = element => element.id || [
  element.tagName,
  element.getAttribute("href") ?? element.getAttribute("name") ?? element.ariaLabel,
  element.closest("figure")?.querySelector("figcaption")?.textContent,
  element.parentElement?.closest("[id]")?.id,
].join();

/**
 * Replaces only the parts that have changed. What was open, typed, scrolled or focused stays so.
 * @param {HTMLElement} main
 * @param {HTMLElement} fresh
 */
function update(main, fresh) {
  const focused = document.activeElement && keyOf(document.activeElement);
  const wasOpen = new Map([...main.querySelectorAll("details")].map(details => [keyOf(details), details.open]));
  const scrolled = new Map([...main.querySelectorAll(".scroll")].map(frame => [keyOf(frame), [frame.scrollLeft, frame.scrollTop]]));
  const forms = new Map([...main.querySelectorAll("form")].map(form => [form.id, form]));
  const [old, parts] = [[...main.children], [...fresh.children]];
  const texts = parts.map(part => part.outerHTML);
  parts.forEach((part, i) => {
    if (texts[i] !== served[i]) {
      part.querySelectorAll("details").forEach(details => details.open = wasOpen.get(keyOf(details)) ?? details.open);
      for (const form of [...part.querySelectorAll("form")].filter(one => forms.has(one.id))) {
        const before = /** @type {Element} */ (forms.get(form.id));
        before.hasAttribute("data-touched") ? form.replaceWith(before) : form.querySelector("output")?.replaceWith(before.querySelector("output") ?? "");
      }

      old[i] ? (erase(old[i]), old[i].replaceWith(part)) : main.append(part);
    }
  });
  old.slice(parts.length).forEach(part => (erase(part), part.remove()));
  served = texts;
  main.toggleAttribute("data-live", fresh.hasAttribute("data-live"));
  drawVisible();
  for (const frame of main.querySelectorAll(".scroll")) {
    [frame.scrollLeft, frame.scrollTop] = scrolled.get(keyOf(frame)) ?? [0, 0];
  }

  if (document.activeElement === document.body) {
    const focusable = [...main.querySelectorAll("a, summary, input, select, button, [tabindex]")];
    /** @type {HTMLElement | undefined} */ (focusable.find(element => keyOf(element) === focused))?.focus({ preventScroll: true });
  }
}

/** @returns {Promise<string>} The page as it is now, or nothing if the daemon does not answer. */
async function refetch() {
  const response = await fetch(location.href, { headers: { Accept: "text/html" }, signal: AbortSignal.timeout(10 * REFRESH_MS) });
  if (response.redirected) {
    // The session has ended.
    location.reload();
  }

  return !response.redirected && (response.ok || response.status === 503) ? response.text() : "";
}

/**
 * A form's fields as the body of a request. A field named "…" holds several, as JSON.
 * @param {HTMLFormElement} form
 */
function bodyOf(form) {
  const fields = /** @type {HTMLInputElement[]} */ ([...form.querySelectorAll("[name]")]).filter(field => field.value !== "");
  return Object.assign({}, ...fields.map(field => field.name === "…" ? JSON.parse(field.value) : { [field.name]: field.type === "number" ? field.valueAsNumber : field.value }));
}

/**
 * Posts an act by hand to the API, and shows the answer. Its reference stays until it is accepted, so a repeat counts once.
 * @param {HTMLFormElement} form
 */
async function send(form) {
  const [output, button] = [/** @type {HTMLElement} */ (form.querySelector("output")), /** @type {HTMLElement} */ (form.querySelector("button"))];
  const reference = "reference" in form.dataset ? { id: form.dataset.reference ||= crypto.getRandomValues(new Uint32Array(3)).join("-") } : {};
  button.ariaDisabled = "true";
  Object.assign(output, { className: "busy", textContent: "Sending…" });
  try {
    const response = await fetch(form.dataset.post ?? "", { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify({ ...bodyOf(form), ...reference }) });
    const answer = await response.json();
    const isTaken = ["accepted", "duplicate"].includes(answer.outcome);
    const reasons = [answer.detail ?? answer.reason, answer.warning].filter(Boolean).join("; ");
    Object.assign(output, { className: isTaken ? "good" : "bad", textContent: `${isTaken ? "Accepted" : "Not accepted"}${reasons && ": "}${reasons}` });
    if (isTaken) {
      form.reset();
      form.toggleAttribute("data-touched", false);
      form.dataset.reference &&= "";
    }
  } catch {
    Object.assign(output, { className: "bad", textContent: "The daemon did not answer. The log shows whether this went through." });
  }

  button.ariaDisabled = "false";
}

async function follow() {
  const main = /** @type {HTMLElement} */ (document.querySelector("main"));
  let fetched = "";
  while (main.hasAttribute("data-live")) {
    await new Promise(resume => setTimeout(resume, REFRESH_MS));
    if (!document.hidden) {
      const text = await refetch().catch(() => "");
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

for (const type of ["focusin", "input"]) {
  document.addEventListener(type, ({ target }) => /** @type {Element} */ (target).closest("form")?.toggleAttribute("data-touched", true));
}

document.addEventListener("submit", event => {
  const form = /** @type {HTMLFormElement} */ (event.target);
  if (form.dataset.post) {
    event.preventDefault();
    form.querySelector("[aria-disabled=true]") ?? send(form);
  }
});
document.addEventListener("toggle", drawVisible, true);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => (erase(document.body), drawVisible()));
drawVisible();
follow();
