// What the pages' scripts share: calling the API, and bringing parts of a page up to date.

/**
 * Calls the API and returns its JSON. Throws an Error with the box's own message if it refuses.
 * @param {string} method
 * @param {string} path under /api/v1/
 * @param {BodyInit} [body]
 * @returns {Promise<Record<string, unknown>>}
 */
export async function api(method, path, body) {
  const response = await fetch(`/api/v1/${path}`, { method, body }).catch(() => {
    throw new Error("The box does not answer.");
  });
  const reply = await response.json();
  if (!response.ok) throw new Error(reply.error);
  return reply;
}

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} [within]
 * @returns {T}
 */
export function find(selector, type, within = document) {
  const element = within.querySelector(selector);
  if (element instanceof type) return element;
  throw new Error(`the page has no ${selector}`);
}

/**
 * Shows why something failed, or with no error hides the notice.
 * @param {HTMLElement} notice
 * @param {unknown} [error]
 */
export function showRefusal(notice, error) {
  notice.hidden = !error;
  notice.textContent = error instanceof Error ? error.message : "";
}

/**
 * @param {Response} response
 * @returns {Promise<Document>}
 */
export async function pageOf(response) {
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

/**
 * Replaces `old` with `fresh`, and restores the keyboard focus.
 * @param {Element} old
 * @param {Element} fresh
 */
export function swap(old, fresh) {
  const focused = old.contains(document.activeElement) ? document.activeElement : null;
  old.replaceWith(fresh);
  const name = focused?.getAttribute("name");
  const selector = focused?.id ? `#${CSS.escape(focused.id)}` : name && `[name="${CSS.escape(name)}"]`;
  const again = selector ? fresh.querySelector(selector) : null;
  if (again instanceof HTMLElement) again.focus({ preventScroll: true });
}

/**
 * Replaces an element with the one of the same id on a fresh copy of a page.
 * @param {string} id
 * @param {string} [address]
 */
export async function refresh(id, address = location.href) {
  const fresh = (await pageOf(await fetch(address))).getElementById(id);
  const old = document.getElementById(id);
  if (old && fresh) swap(old, fresh);
}

/** @type {WeakMap<Element, string>} */
const shownAs = new WeakMap();

/**
 * Fetches an element's `data-poll`, and replaces only the children that differ, so that a button
 * does not vanish under a finger because a number beside it changed.
 * @param {HTMLElement} element
 */
export async function poll(element) {
  const response = await fetch(element.dataset.poll ?? "");
  if (response.redirected) return location.reload();
  if (!response.ok) throw new Error(response.statusText);
  [...(await pageOf(response)).body.children].forEach((fresh, index) => {
    const old = element.children[index];
    if ((shownAs.get(old) ?? old.outerHTML) === fresh.outerHTML) return;
    shownAs.set(fresh, fresh.outerHTML);
    swap(old, fresh);
  });
}

/**
 * Runs `step` again and again while the page is in view, and says so when the box is out of reach.
 * @param {number} pauseMs
 * @param {() => Promise<void>} step
 */
export async function repeat(pauseMs, step) {
  const offline = find("#offline", HTMLElement);
  for (;;) {
    if (!document.hidden) offline.hidden = await step().then(() => true, () => false);
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
  }
}
