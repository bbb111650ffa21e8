// What the board's scripts share. A `key` is an id, URL-encoded, and times are minutes since 1970.

export const $ = (id) => document.getElementById(id);
export const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// What is on the screen: the newest view that the service sent, and the chosen call's key.
export const shown = { view: null, chosen: null };
export const callOf = (key) => shown.view?.calls.find((call) => call.key === key);

export async function ask(path, timeout, options = {}) {
  // Through the origin, since fetch refuses a page's address that has a password in it.
  const url = new URL(path, location.origin + location.pathname);
  const answer = await fetch(url, { signal: AbortSignal.timeout(timeout), ...options });
  if (!answer.ok) throw Object.assign(new Error(await answer.text()), { status: answer.status });
  return answer.json();
}

// Screen readers read a live region out at each write, so only news is written.
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

const inPortTime = (minute, locale, parts) =>
  new Date(minute * 60000).toLocaleString(locale, { timeZone: shown.view.timezone, ...parts });

export function clock(minute) {
  const day = { weekday: "short", day: "numeric", month: "short" };
  return inPortTime(minute, "en-GB", { ...day, hour: "2-digit", minute: "2-digit" }).replaceAll(",", "");
}

// As a field of a form holds it, and as an event takes it: with no offset, it is the port's time.
export const localTime = (minute) => inPortTime(minute, "sv-SE", {}).slice(0, 16).replace(" ", "T");
export const utcTime = (minute) => new Date(minute * 60000).toISOString();
