// The form that makes a step. A field shows for the actions that its `data-for` lists.

import { $, all, callOf, localTime, say, shown } from "./page.js";
import { tryStep } from "./steps.js";

const HOURS_OF_A_STOP = 6;
const form = $("change");
const fields = form.elements;

// A time in the form is the port's, so it is put into words as it stands.
function when(time) {
  const parts = { timeZone: "UTC", weekday: "short", day: "numeric", month: "short" };
  return `${new Date(`${time}Z`).toLocaleDateString("en-GB", parts).replace(",", "")} ${time.slice(11, 16)}`;
}

const where = ({ quay, position_m }) =>
  [quay && `quay ${quay}`, position_m !== undefined && `at ${position_m} m`].filter(Boolean).join(" ");
const during = ({ start, end }) => `from ${when(start)} until ${end ? when(end) : "further notice"}`;

// For each action: from the fields that are filled in, and the ship's name, its event and its words.
const ACTIONS = {
  eta: (it, ship) => [{ type: "eta", ...it }, `${ship} arrives ${when(it.eta)}`],
  pin: (it, ship) => [
    { type: "pin", ...it },
    `Pin ${ship} to ${[where(it), it.start && when(it.start)].filter(Boolean).join(", ")}`,
  ],
  unpin: (it, ship) => [{ type: "unpin", ...it }, `Unpin ${ship}`],
  promise: (it, ship) => [{ type: "call", ...it }, `Promise ${ship} a start by ${when(it.promised_start)}`],
  berthed: (it, ship) => [{ type: "berthed", ...it }, `${ship} berthed ${when(it.at)} ${where(it)}`],
  departed: (it, ship) => [{ type: "departed", ...it }, `${ship} sailed ${when(it.at)}`],
  add: ({ new_call, hours, ...it }) => [
    { type: "call", call: new_call, ...it, ...(hours ? { handling_min: Math.ceil(hours * 60) } : {}) },
    `Add ${it.name ?? new_call}, arriving ${when(it.eta)}`,
  ],
  cancel: (it, ship) => [{ type: "cancelled", ...it }, `Cancel the call of ${ship}`],
  outage: (it) => [
    { type: "outage", outage: { id: `${it.crane} out ${when(it.start)}`, ...it } },
    `Crane ${it.crane} is out ${during(it)}`,
  ],
  weather: ({ stops, ...it }) => [
    { type: "restriction", restriction: { id: `weather ${where(it)} ${when(it.start)}`.replace("  ", " "), stops: stops.split(" "), ...it } },
    `Weather stops ${stops.replaceAll(" ", ", ")}${it.quay ? ` at quay ${it.quay}` : ""} ${during(it)}`,
  ],
  lift: ({ period }) => {
    const [type, id] = JSON.parse(period);
    return [{ type, [type]: { id }, lifted: true }, `Lift the ${type} “${id}”`];
  },
};

function offer(name, options) {
  fields[name].replaceChildren(...options.map(([text, value]) => new Option(text, value)));
}

// The fields begin as the plan has them, so that a small change is a small edit.
function prefill() {
  const action = fields.action.value;
  const { now } = shown.view;
  const isOfShip = !fields.call.disabled;
  const call = (isOfShip && callOf(fields.call.value)) || {};
  const times = {
    eta: call.eta ?? now,
    start: isOfShip ? call.start : now,
    promised_start: call.start ?? now,
    at: now,
    end: now + HOURS_OF_A_STOP * 60,
  };
  for (const [name, minute] of Object.entries(times)) fields[name].value = minute ? localTime(minute) : "";
  fields.quay.value = call.quay ?? (action === "add" ? shown.view.quays[0].id : "");
  fields.position_m.value = call.position_m ?? "";
  fields.start.required = !isOfShip;
}

function showAction() {
  for (const label of all("[data-for]", form)) {
    label.hidden = !label.dataset.for.split(" ").includes(fields.action.value);
    label.control.disabled = label.hidden;
  }
  say($("change-fault"), "");
  prefill();
}

function open() {
  const { calls, quays, cranes, periods } = shown.view;
  const action = fields.action.value;
  form.reset();
  fields.action.value = action;
  const byName = calls.toSorted((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  const label = ({ name, key }) => (name === decodeURIComponent(key) ? name : `${name} (${decodeURIComponent(key)})`);
  offer("call", byName.map((call) => [label(call), call.key]));
  offer("quay", [["any", ""], ...quays.map((quay) => [quay.id, quay.id])]);
  offer("crane", cranes.map((crane) => [crane, crane]));
  offer("period", periods.map(([type, id]) => [`${id} (${type})`, JSON.stringify([type, id])]));
  if (shown.chosen) fields.call.value = shown.chosen;
  say($("zone"), `Times are in ${shown.view.timezone}.`);
  showAction();
  $("change-dialog").showModal();
}

async function submit(event) {
  event.preventDefault();
  const { action, ...given } = Object.fromEntries([...new FormData(form)].filter(([, value]) => value.trim()));
  for (const name in given) if (fields[name].type === "number") given[name] = Number(given[name]);
  const ship = callOf(given.call)?.name;
  if (given.call) given.call = decodeURIComponent(given.call);
  if (shown.view.calls.some((call) => decodeURIComponent(call.key) === given.new_call?.trim())) {
    return say($("change-fault"), `There is a call ${given.new_call} already; give the new one another id.`);
  }
  fields.try.disabled = true;
  const fault = await tryStep(...ACTIONS[action](given, ship));
  fields.try.disabled = false;
  if (fault) say($("change-fault"), fault);
  else $("change-dialog").close();
}

export function startForm() {
  $("try").onclick = open;
  $("leave").onclick = () => $("change-dialog").close();
  fields.action.onchange = showAction;
  fields.call.onchange = prefill;
  form.onsubmit = submit;
}
