// The page's own words. They come with the page, from the box's message catalogue.

const MESSAGES = /** @type {Record<string, string>} */ (JSON.parse(document.body.dataset.messages ?? "{}"));

/**
 * @param {import("./listen-types.js").MessageId} id
 * @param {Record<string, string | number>} [values] for the message's variables
 */
export const say = (id, values = {}) => MESSAGES[id].replace(/\{\$(\w+)\}/g, (_, /** @type {string} */ name) => `${values[name]}`);

/**
 * A hint or a refusal, with its first letter as a capital.
 * @param {string} words
 */
export const capitalised = (words) => words.slice(0, 1).toUpperCase() + words.slice(1);
