// The service draws and words everything. This asks it each second whether there is news, puts
// what it sends in place, and handles choosing and finding.

import { drawOutline, moveByKey, startDragging } from "./drag.js";
import { startForm } from "./form.js";
import { $, all, ask, callOf, say, shown } from "./page.js";
import { post, showSteps, startSteps, whatIf } from "./steps.js";

const POLL_MS = 1000;
const SLOW_MS = 5000;
const STATUS_TIMEOUT_MS = 6000;
const VIEW_TIMEOUT_MS = 70000;

const boxesOf = (key) => all(".ship").filter((box) => box.dataset.key === key);

const address = new URLSearchParams(location.search);
const wanted = { port: address.get("port"), at: null };
if (all("option", $("days")).some((option) => option.value === address.get("days"))) {
  $("days").value = address.get("days");
}
$("cranes").checked = address.get("cranes") !== "0";
let ports = new Map(); // port id -> a stamp that changes when its view does
let viewAsked = null;
let answerShown = null;
let viewFault = null;
let drawing = Promise.resolve();
let lastHeard = null;

async function poll() {
  try {
    const status = await ask("board/status", STATUS_TIMEOUT_MS);
    lastHeard = new Date();
    listPorts(new Map(status.ports));
    whatIf.isOffered = status.planning;
    showSteps(parseInt(ports.get(wanted.port)));
    const slow = new Promise((tire) => setTimeout(tire, SLOW_MS, true));
    tellState(status.stale, await Promise.race([redraw(), slow]));
  } catch (error) {
    const time = lastHeard?.toLocaleTimeString("en-GB", { timeZoneName: "short" });
    const since = time ? ` since ${time}` : "";
    const cause = error.status ? error.message : `No answer from the service${since}.`;
    tell("lost", "Disconnected", `${cause} This plan may be out of date. Trying again.`);
  }
  setTimeout(poll, POLL_MS);
}

function tellState(stale, slow) {
  if (stale) {
    tell("stale", "Stale", "The service is not in touch with Kafka, so there may be a newer plan.");
  } else if (!ports.has(wanted.port)) {
    const which = wanted.port ? `Port ${wanted.port} has no plan` : "No plan is published";
    tell("waiting", "Waiting", `${which} yet. It will appear here.`);
  } else if (slow || viewFault) {
    tell("stale", "Stale", viewFault ?? "The newest plan is slow to arrive.");
  } else {
    tell("live", "Live", "");
  }
}

function tell(state, word, warning) {
  $("status").dataset.state = state;
  say($("status"), word);
  say($("warning"), warning);
  $("warning").hidden = !warning;
}

const written = new WeakMap();
function fill(element, markup) {
  if (written.get(element) !== markup) element.innerHTML = markup;
  written.set(element, markup);
}

function listPorts(latest) {
  ports = latest;
  wanted.port ??= [...ports.keys()][0];
  const listed = all("option", $("port")).map((option) => option.value);
  if (JSON.stringify(listed) === JSON.stringify([...ports.keys()])) return;
  $("port").replaceChildren(...[...ports.keys()].map((id) => new Option(id, id)));
  $("port").value = wanted.port;
}

// One request at a time, each for what is wanted when its turn comes.
function redraw() {
  drawing = drawing.then(fetchView);
  return drawing;
}

async function fetchView() {
  $("plan").hidden = !ports.has(wanted.port);
  if ($("plan").hidden) return say($("revision"), "");
  const query = new URLSearchParams({
    port: wanted.port,
    days: $("days").value,
    cranes: Number($("cranes").checked),
    width: Math.floor($("chart").clientWidth / 20) * 20,
    ...(wanted.at === null ? {} : { at: wanted.at }),
  });
  // A what-if stays as it was answered, while the live plan goes on.
  const answer = $("show-what-if").checked && whatIf.canPlan ? whatIf.answer : null;
  const asking = `${query} ${answer ? "" : ports.get(wanted.port)}`;
  if (asking !== viewAsked || answer !== answerShown) {
    try {
      const drawn = answer ? post(`board/preview?${query}`, answer) : ask(`board/view?${query}`, VIEW_TIMEOUT_MS);
      show(await drawn);
      [viewAsked, answerShown, viewFault] = [asking, answer, null];
      document.body.classList.toggle("previewing", Boolean(answer));
    } catch (error) {
      // A plan that cannot be drawn is not asked for again until there is news.
      viewAsked = error.status === 500 ? asking : null;
      viewFault = error.status ? error.message : "The newest plan did not arrive. Trying again.";
    }
  }
  // Better nothing than one port's plan under another's name.
  $("plan").hidden = shown.view?.port !== query.get("port");
  say($("revision"), $("plan").hidden ? "" : shown.view.revision);
}

function show(latest) {
  const view = (shown.view = latest);
  const focused = document.activeElement;
  const part = focused.closest("#chart, #lists");
  for (const id of ["totals", "chart", "lists"]) fill($(id), view[id]);
  document.title = `${view.port} · Berthwise`;
  for (const kind of ["csv", "json"]) $(kind).href = `plans/${encodeURIComponent(view.port)}.${kind}`;
  for (const id of ["earlier", "now", "later"]) $(id).disabled = $("days").value === "0";
  choose(shown.chosen);
  markMatches();
  drawOutline();
  if (part && !focused.isConnected) {
    const same = all(".ship, button", part).find((one) => one.dataset.key === focused.dataset.key);
    const { chosen } = shown;
    (same ?? part.querySelector("[tabindex='0'], button"))?.focus({ preventScroll: true });
    choose(chosen); // Focus chooses a ship, but only the user's own should.
  }
}

function choose(key) {
  const call = callOf(key);
  const chosen = (shown.chosen = call ? key : null);
  $("ship").hidden = !call;
  $("hint").hidden = Boolean(call);
  fill($("details"), call?.details ?? "");
  const boxes = all(".ship");
  // The chart is one tab stop; the arrow keys move within it.
  const stop = boxes.find((box) => box === document.activeElement) ?? boxesOf(key)[0] ?? boxes[0];
  for (const box of boxes) {
    box.classList.toggle("chosen", box.dataset.key === chosen);
    box.setAttribute("role", "button");
    box.setAttribute("tabindex", box === stop ? "0" : "-1");
  }
  for (const bar of all(".work")) bar.classList.toggle("chosen", bar.dataset.key === chosen);
  // Its wait and its former place come out from under the other ships.
  for (const copy of all(".raised")) copy.remove();
  for (const trace of all(".before, .waiting").filter((one) => one.dataset.key === chosen)) {
    trace.parentNode.appendChild(trace.cloneNode(true)).setAttribute("class", "raised");
  }
}

async function reveal(key) {
  choose(key);
  const start = callOf(key)?.start;
  if (start && !boxesOf(key).length) await moveTo(start);
  boxesOf(key)[0]?.scrollIntoView({ block: "nearest" });
}

function moveTo(minute) {
  wanted.at = minute;
  return redraw();
}

const plain = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().trim();

function markMatches() {
  const words = plain($("find").value);
  const calls = words ? shown.view.calls.filter((call) => plain(call.words).includes(words)) : [];
  const keys = calls.map((call) => call.key);
  const matching = new Set(keys);
  $("chart").classList.toggle("finding", keys.length > 0);
  for (const box of all(".ship")) box.classList.toggle("match", matching.has(box.dataset.key));
  const place = keys.includes(shown.chosen) ? `${keys.indexOf(shown.chosen) + 1} of ` : "";
  const count = keys.length > 1 ? `${place}${keys.length}, Enter for next` : "1 found";
  say($("found"), words && (keys.length ? count : "None found"));
  return keys;
}

function neighbour(box, key) {
  const boxes = all(".ship");
  if (key === "Home") return boxes[0];
  if (key === "End") return boxes.at(-1);
  if (key === "ArrowRight") return boxes[boxes.indexOf(box) + 1];
  if (key === "ArrowLeft") return boxes[boxes.indexOf(box) - 1];
  const way = { ArrowUp: -1, ArrowDown: 1 }[key];
  if (!way) return null;
  const hull = (one) => one.querySelector(".hull").getBoundingClientRect();
  const from = hull(box);
  const ahead = (to) => way * (to.top + to.bottom - from.top - from.bottom) / 2;
  const aside = (to) => Math.max(0, to.left - from.right, from.left - to.right);
  const options = boxes.map((one) => [one, hull(one)]).filter(([, to]) => ahead(to) > from.height / 2);
  options.sort(([, a], [, b]) => ahead(a) + 3 * aside(a) - ahead(b) - 3 * aside(b));
  return options[0]?.[0];
}

function onKey(event) {
  if (!shown.view || $("change-dialog").open) return;
  if (moveByKey(event)) {
    event.preventDefault();
    event.stopPropagation();
  } else if (event.key === "Escape") {
    choose(null);
  }
}

function rememberChoice() {
  const query = new URLSearchParams({ port: wanted.port, days: $("days").value });
  if (!$("cranes").checked) query.set("cranes", "0");
  history.replaceState(null, "", `?${query}`);
  redraw();
}

$("port").onchange = () => {
  Object.assign(wanted, { port: $("port").value, at: null });
  shown.chosen = null;
  rememberChoice();
};
$("days").onchange = $("cranes").onchange = rememberChoice;
$("earlier").onclick = () => moveTo((wanted.at ?? shown.view.at) - $("days").value * 720);
$("later").onclick = () => moveTo((wanted.at ?? shown.view.at) + $("days").value * 720);
$("now").onclick = () => moveTo(null);
$("close").onclick = () => choose(null);

$("find").oninput = () => {
  const keys = markMatches();
  if (keys.length === 1) reveal(keys[0]);
};
$("find").onkeydown = (event) => {
  const keys = markMatches();
  if (event.key !== "Enter" || !keys.length) return;
  reveal(keys[(keys.indexOf(shown.chosen) + 1) % keys.length]);
  markMatches();
};

// A listener for focus on the chart's own elements would make each of them a tab stop.
document.addEventListener("focusin", (event) => {
  if (event.target.matches(".ship:focus-visible")) choose(event.target.dataset.key);
});
$("chart").onclick = (event) => choose(event.target.closest(".ship, .work")?.dataset.key ?? null);
$("lists").onclick = (event) => event.target.dataset.key && reveal(event.target.dataset.key);
$("chart").onkeydown = (event) => {
  const box = event.target.closest(".ship");
  if (!box || event.shiftKey || event.altKey || event.ctrlKey || event.metaKey) return;
  const next = ["Enter", " "].includes(event.key) ? box : neighbour(box, event.key);
  if (!next) return;
  event.preventDefault();
  next.focus();
  choose(next.dataset.key);
};
document.addEventListener("keydown", onKey, { capture: true });
addEventListener("resize", redraw);

startSteps(redraw);
startDragging();
startForm();
poll();
