// The page asks and rtbeat answers. A page that stalls just stops asking, so nothing ever queues
// for it, and every answer doubles as a reading of rtbeat's clock.

const POLL_MS = 140;
const RETRY_MS = 500;
const TIMEOUT_MS = 2000;
const SETUP_TIMEOUT_MS = 30000; // looking for devices takes a while on a small computer
const LARGEST_FILE = 2000000; // bytes, of a workbook
const READINGS_KEPT = 30;

let readings = [];
let clockOffset = 0;

/** The time on rtbeat's clock, in seconds. */
export const now = () => performance.now() / 1000 + clockOffset;

/** The quickest recent exchange says best how the two clocks differ. */
function readClock(asked, answered, told) {
  const reading = { trip: (answered - asked) / 1000, offset: told - (asked + answered) / 2000 };
  // A difference that the trip cannot explain means that one of the machines slept or restarted.
  const explained = (old) => Math.abs(old.offset - reading.offset) <= old.trip + reading.trip + 0.005;
  readings = [...readings.filter(explained), reading].slice(-READINGS_KEPT);
  clockOffset = readings.reduce((best, next) => (next.trip < best.trip ? next : best)).offset;
}

export function addressOf(path, fields = {}) {
  const token = new URLSearchParams(location.search).get("token");
  return `${path}?${new URLSearchParams(token ? { ...fields, token } : fields)}`;
}

/** The moment of an event, by which rtbeat knows a request that comes too late. */
const stamp = (event) => (event ? { page: 1, time: event.timeStamp / 1000 + clockOffset } : {});

function ask(method, path, fields = {}, { timeout = TIMEOUT_MS, ...request } = {}) {
  const abort = new AbortController(); // AbortSignal.timeout is too new for the old phone on the stand
  setTimeout(() => abort.abort(), timeout);
  return fetch(addressOf(path, fields), { method, signal: abort.signal, ...request });
}

let missedAt = -Infinity;

/** Seconds since a press failed, if none has got through since. */
export const sinceMissedPress = () => (performance.now() - missedAt) / 1000;

/** Press a button as of an event's time. Resolves to whether rtbeat took it. */
export async function press(button, event) {
  const response = await ask("POST", `control/${button}`, stamp(event)).catch(() => null);
  missedAt = response?.ok ? -Infinity : performance.now();
  return !!response?.ok;
}

/** The titles and details of the set list, or null. */
export const fetchSongs = () =>
  ask("GET", "songs")
    .then((response) => response.json())
    .catch(() => null);

/** The set-up, after `action` with `body` (fields or a file) if there is one; or else `{ error }`.
 * What can be heard comes with its `event`, so that it is done promptly or never. */
export async function askSetup(action, body, event) {
  const isFile = body instanceof Blob;
  if (isFile && body.size > LARGEST_FILE) return { error: `the set list is over ${LARGEST_FILE / 1000} kB: give a list of songs, as text, CSV or .xlsx` };
  const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  const request = { timeout: SETUP_TIMEOUT_MS, headers, body: isFile ? body : JSON.stringify(body) };
  try {
    const response = await (action ? ask("POST", `setup/${action}`, stamp(event), request) : ask("GET", "setup"));
    return response.ok ? await response.json() : { error: await response.text() };
  } catch {
    return { error: "rtbeat did not answer: check that it is running, and try again" };
  }
}

/** Call `onStatus` with each status, or `onLost` with whether the token was refused, for ever. */
export async function follow(onStatus, onLost) {
  for (;;) {
    let status = null;
    let refused = false;
    try {
      const asked = performance.now();
      const response = await ask("GET", "status", { page: 1 });
      const answered = performance.now();
      refused = response.status === 403;
      if (response.ok) {
        status = await response.json();
        readClock(asked, answered, status.now);
      }
    } catch {
      // rtbeat or the network is away: say so below, and try again.
    }
    if (status) onStatus(status);
    else onLost(refused);
    await new Promise((resolve) => setTimeout(resolve, status ? POLL_MS : RETRY_MS));
    if (document.hidden) await new Promise(requestAnimationFrame); // a hidden page waits here and costs rtbeat nothing
  }
}
