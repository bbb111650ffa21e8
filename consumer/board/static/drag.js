// Moves a ship's outline with the pointer or the keyboard. Where it is let go, a pin is tried.

import { $, all, callOf, clock, say, shown, utcTime } from "./page.js";
import { tryStep, whatIf } from "./steps.js";

const SLACK_PX = 5; // A hand that moves less than this along an axis means to keep it.
const STEP_MIN = 15;
const STEP_M = 5;
const KEYS = {
  ArrowLeft: { minutes: -30 },
  ArrowRight: { minutes: 30 },
  ArrowUp: { metres: 10 },
  ArrowDown: { metres: -10 },
  PageUp: { quays: -1 },
  PageDown: { quays: 1 },
};

let move = null; // the `call` in hand, and the `place` where its outline is
let grip = null;

const quayOf = (id) => shown.view.quays.find((quay) => quay.id === id);
const placeOf = ({ quay, position_m, start }) => ({ quay, position_m, start });
const inWords = (place) => `quay ${place.quay} at ${place.position_m} m, ${clock(place.start)}`;

function panels() {
  return all(".panel", $("chart")).map((element) => ({
    water: element.querySelector(".water"),
    quay: quayOf(decodeURIComponent(element.dataset.quay)),
    start: Number(element.dataset.start),
    end: Number(element.dataset.end),
  }));
}

// The time and the metre under the pointer, on the nearest panel.
function pointedAt({ clientX: x, clientY: y }) {
  const away = (box) => Math.max(box.top - y, y - box.bottom, 0);
  const boxes = panels().map((panel) => [panel, panel.water.getBoundingClientRect()]);
  const [panel, box] = boxes.sort(([, a], [, b]) => away(a) - away(b))[0];
  const across = Math.min(Math.max((x - box.left) / box.width, 0), 1);
  return {
    panel,
    minute: panel.start + across * (panel.end - panel.start),
    metre: ((box.bottom - y) / box.height) * panel.quay.length_m,
  };
}

function moveTo(call, quay, metre, start) {
  const last = Math.floor(quay.length_m + quay.overhang_m - call.length_m);
  const position_m = Math.max(Math.min(metre, last), Math.ceil(-quay.overhang_m)) || 0;
  move = { call, place: { quay: quay.id, position_m, start } };
  say($("moving"), `${call.name} to ${inWords(move.place)}`);
  drawOutline();
}

function svg(name, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

export function drawOutline() {
  for (const old of all(".outline")) old.remove();
  $("moving").hidden = !move;
  if (!move) return;
  const { call, place } = move;
  const end = place.start + call.end - call.start;
  for (const panel of panels()) {
    if (panel.quay.id !== place.quay || end <= panel.start || panel.end <= place.start) continue;
    const frame = panel.water.getBBox();
    const within = (minute) => Math.min(Math.max(minute, panel.start), panel.end) - panel.start;
    const x = (minute) => frame.x + (within(minute) / (panel.end - panel.start)) * frame.width;
    const y = (metre) => frame.y + frame.height * (1 - metre / panel.quay.length_m);
    const top = y(place.position_m + call.length_m);
    const size = { width: x(end) - x(place.start), height: y(place.position_m) - top };
    panel.water.ownerSVGElement.append(svg("rect", { class: "outline", x: x(place.start), y: top, ...size }));
  }
}

function letGo(isMeant) {
  const { call, place } = move ?? {};
  move = grip = null;
  drawOutline();
  if (!call || !isMeant || inWords(place) === inWords(placeOf(call))) return;
  const pin = { type: "pin", call: decodeURIComponent(call.key), ...place, start: utcTime(place.start) };
  tryStep(pin, `Pin ${call.name} to ${inWords(place)}`);
}

function movable(target) {
  const call = callOf(target.closest(".ship")?.dataset.key);
  return whatIf.canPlan && call?.status === "planned" ? call : null;
}

function onPointerMove(event) {
  if (!grip) return;
  const [across, up] = [event.pageX - grip.x, event.pageY - grip.y].map((by) => Math.abs(by) > SLACK_PX);
  if (!move && !across && !up) return;
  if (!move) $("chart").setPointerCapture(event.pointerId);
  const { call, from } = grip;
  const to = pointedAt(event);
  const snap = (value, step) => Math.round(value / step) * step;
  const isSameTime = !across && to.panel.start === from.panel.start;
  const start = isSameTime ? call.start : snap(call.start + to.minute - from.minute, STEP_MIN);
  const metre = up ? snap(call.position_m + to.metre - from.metre, STEP_M) : call.position_m;
  moveTo(call, to.panel.quay, metre, start);
}

// True if the key was for a move.
export function moveByKey(event) {
  const call = movable(event.target);
  const by = event.shiftKey && KEYS[event.key];
  if (call && by) {
    const place = move?.call.key === call.key ? move.place : placeOf(call);
    const quays = shown.view.quays;
    const quay = quays.at((quays.indexOf(quayOf(place.quay)) + (by.quays ?? 0)) % quays.length);
    moveTo(call, quay, place.position_m + (by.metres ?? 0), place.start + (by.minutes ?? 0));
    all(".outline")[0]?.scrollIntoView({ block: "nearest" });
    return true;
  }
  if (!move || event.key === "Shift") return false;
  letGo(event.key === "Enter");
  return ["Enter", "Escape"].includes(event.key);
}

export function startDragging() {
  const chart = $("chart");
  chart.onpointerdown = (event) => {
    letGo(false);
    const call = event.button === 0 && movable(event.target);
    // A finger scrolls the page, unless it is on the ship that is chosen.
    if (!call || (event.pointerType === "touch" && call.key !== shown.chosen)) return;
    grip = { call, x: event.pageX, y: event.pageY, from: pointedAt(event) };
  };
  chart.addEventListener("touchmove", (event) => grip && event.preventDefault(), { passive: false });
  chart.onpointermove = onPointerMove;
  chart.onpointercancel = () => letGo(false);
  addEventListener("pointerup", () => grip && letGo(true));
}
