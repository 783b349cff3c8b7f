// Follows a fit, and shows it once it is done.

import { api, find, repeat } from "./api.js";

const fitting = find("[data-fitting]", HTMLElement);
const bar = find("progress", HTMLProgressElement, fitting);

repeat(400, async () => {
  const reply = await api("GET", `hrtf/fits?${fitting.dataset.fitting}`);
  const running = /** @type {{ done: number, error: string | null } | null} */ (reply.running);
  if (running && !running.error) bar.value = running.done;
  else location.reload();
});
