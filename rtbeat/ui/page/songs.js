// The set list on stage: this song, the next, and choosing another.

import { fetchSongs, press } from "./connection.js";
import { byId, make, write } from "./dom.js";

let version = null;
let songs = [];
let typed = null; // as much of a song's number as has been typed after g
let resume = null; // the index of the song at which the last run was

const choose = (index, event) => press(`song/${index + 1}`, event);

function showPicker(open) {
  byId("picker").hidden = !open;
  byId("song").setAttribute("aria-expanded", open);
  const current = byId("song-list").querySelector("[aria-current=true]");
  (open ? (current ?? byId("close-picker")) : byId("song")).focus();
  if (open) current?.scrollIntoView({ block: "center" });
}

function makeLine({ title, detail }, index) {
  const line = make("li", "");
  const button = line.appendChild(make("button", ""));
  button.append(make("span", "", index + 1), make("strong", "", title), make("span", "", detail));
  button.onclick = (event) => choose(index, event);
  return line;
}

async function load(wanted) {
  version = wanted;
  const loaded = wanted === null ? [] : await fetchSongs();
  if (version !== wanted) return;
  if (!loaded) version = null; // so that it is asked for again
  songs = loaded ?? [];
  byId("song-list").replaceChildren(...songs.map(makeLine));
}

export function showSongs(setList) {
  if ((setList?.version ?? null) !== version) load(setList?.version ?? null);
  resume = setList?.offered ?? null;
  byId("songs").hidden = !setList;
  byId("resume").hidden = !songs[resume];
  byId("from-the-top").hidden = resume === 0;
  if (!setList) return;
  const { song, next, current } = setList;
  write(byId("song-number"), songs[current] ? `${current + 1}/${songs.length}` : "");
  write(byId("song-title"), song?.title ?? "No song chosen");
  write(byId("song-detail"), song?.detail ?? "");
  const then = next ? `Next: ${[next.title, next.detail].filter(Boolean).join(" · ")}` : songs.length ? "Last song" : "";
  write(byId("next-song"), typed === null ? then : `Go to song ${typed}_ (Enter)`);
  if (songs[resume]) write(byId("go-back").firstChild, `Back to ${resume + 1}. ${songs[resume].title}`);
  byId("song-list").querySelectorAll("button").forEach((button, index) => button.setAttribute("aria-current", index === current));
}

/** Whether `key` is part of g, a number and Enter. */
export function takeSongKey(key, event) {
  if (key === "Escape" && !byId("picker").hidden) showPicker(false);
  const number = typed;
  const isDigit = number !== null && /^\d$/.test(key);
  typed = key === "g" && songs.length ? "" : isDigit ? (number + key).slice(-3) : null;
  const chooses = key === "Enter" && Number(number) > 0;
  if (chooses) choose(Number(number) - 1, event);
  return chooses || typed !== null;
}

byId("song").onclick = () => showPicker(true);
byId("picker").onclick = () => showPicker(false);
byId("go-back").onclick = (event) => choose(resume, event);
byId("from-the-top").onclick = (event) => choose(0, event);
