// A planner's steps. Each is one event; together they are previewed, and applied or discarded.

import { $, ask, say, shown } from "./page.js";

const TIMEOUT_MS = 70000;

let token = sessionStorage.getItem("token");
let port = null;
let steps = []; // each with its `event`, its `words`, and the `answer` for it and those before
let turn = Promise.resolve();
let waiting = 0;
let onChange = () => {};

export const whatIf = {
  isOffered: false,
  get canPlan() {
    return this.isOffered && Boolean(token);
  },
  get answer() {
    return steps.at(-1)?.answer ?? null;
  },
};

export function post(path, body) {
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  return ask(path, TIMEOUT_MS, { method: "POST", headers, body: JSON.stringify(body) });
}

// The promise is of the reason why the step cannot be taken, or of null.
export function tryStep(event, words) {
  const at = shown.view.port;
  return inTurn(async () => {
    port = at;
    await preview([...steps, { event, words }]);
  });
}

async function preview(wanted) {
  const events = wanted.map((step) => step.event);
  const answer = await post(`plans/${encodeURIComponent(port)}/what-if`, { events });
  steps = [...wanted.slice(0, -1), { ...wanted.at(-1), answer }];
  $("show-what-if").checked = true;
}

async function apply() {
  if (!steps.length) return null; // the second click of two
  const body = { events: steps.map((step) => step.event), base_revision: whatIf.answer.base_revision };
  try {
    await post(`plans/${encodeURIComponent(port)}/events`, body);
  } catch (error) {
    if (error.status !== 409) throw error;
    await preview(steps);
    const why = error.message.split(". The newest")[0];
    throw Object.assign(new Error(`${why}. This is a new preview: look it over, and apply again.`), { status: 409 });
  }
  steps = [];
  return "Applied. The next revision has it.";
}

// One thing at a time, each on the steps as they are when its turn comes.
function inTurn(work) {
  waiting += 1;
  tell("Working…");
  turn = turn.then(async () => {
    let fault = null;
    try {
      const news = await work();
      if (news !== null) tell(news ?? "");
      else if ($("outcome").textContent === "Working…") tell("");
    } catch (error) {
      // The number of the event means nothing here: the step is the one just tried.
      fault = error.status ? error.message.replace(/^event \d+: /, "") : "The service did not answer. Try again.";
      if ([401, 403].includes(error.status)) signIn(null);
      tell(fault, true);
    }
    waiting -= 1;
    await onChange();
    return fault;
  });
  showSteps();
  return turn;
}

function tell(text, isFault = false) {
  say($("outcome"), text.trim());
  $("outcome").classList.toggle("fault", isFault);
}

const items = (texts) => texts.map((text) => Object.assign(document.createElement("li"), { textContent: text }));
let listed = null;

export function showSteps(newest = null) {
  const answer = whatIf.answer;
  $("what-if").hidden = !whatIf.isOffered;
  $("sign-in").hidden = Boolean(token);
  $("planning").hidden = !token;
  document.body.classList.toggle("can-plan", whatIf.canPlan);
  for (const id of ["step-tools", "which"]) $(id).hidden = !answer;
  $("drag-hint").hidden = Boolean(answer);
  $("what-if").ariaBusy = String(waiting > 0);
  $("port").disabled = Boolean(answer);
  if (newest !== null) $("moved-on").hidden = !answer || newest === answer.base_revision;
  if (listed === answer) return;
  listed = answer;
  $("moved-on").hidden = true;
  $("steps").replaceChildren(...items(steps.map((step) => step.words)));
  $("obstacles").replaceChildren(...items(answer?.obstacles ?? []));
}

function signIn(given) {
  token = given;
  if (token) sessionStorage.setItem("token", token);
  else sessionStorage.removeItem("token");
}

// A link may carry the token after its #, a part that no browser sends.
function takeLink() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!given) return;
  signIn(given);
  history.replaceState(null, "", location.pathname + location.search);
}

export function startSteps(redraw) {
  onChange = () => {
    showSteps();
    return redraw();
  };
  takeLink();
  addEventListener("hashchange", takeLink);
  $("sign-in").onsubmit = (event) => {
    event.preventDefault();
    signIn($("token").value.trim());
    $("token").value = "";
    inTurn(async () => {
      await post(`plans/${encodeURIComponent(shown.view.port)}/what-if`, { events: [] });
    });
  };
  $("undo").onclick = () => inTurn(() => void steps.pop());
  $("discard").onclick = () => inTurn(() => void (steps = []));
  $("apply").onclick = () => inTurn(apply);
  $("again").onclick = () => inTurn(() => steps.length ? preview(steps) : null);
  $("which").onchange = onChange;
  addEventListener("beforeunload", (event) => steps.length && event.preventDefault());
}
