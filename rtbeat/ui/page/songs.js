// The set list: this song, the next, and choosing by number.

import { fetchSongs, press } from "./connection.js";
import { byId, make, show, write } from "./dom.js";

let version = null;
let songs = [];
let typed = null; // as much of a song's number as has been typed after g

async function load(wanted) {
  version = wanted;
  const loaded = wanted === null ? [] : await fetchSongs();
  if (version !== wanted) return;
  if (!loaded) version = null; // so that it is asked for again
  songs = loaded ?? [];
  byId("choose-song").replaceChildren(...songs.map(({ title }, index) => new Option(`${index + 1}  ${title}`)));
  const rows = songs.map(({ title, detail }) => {
    const row = make("li", "");
    row.append(make("b", "", title), make("span", "", detail));
    return row;
  });
  show(byId("song-list"), rows);
  byId("clear-set-list").hidden = !songs.length;
}

export function showSongs(setList) {
  if ((setList?.version ?? null) !== version) load(setList?.version ?? null);
  const song = setList && songs[setList.current];
  byId("songs").hidden = !song;
  if (!song) return;
  const next = songs[setList.current + 1];
  write(byId("song-number"), `${setList.current + 1}/${songs.length}`);
  write(byId("song-title"), song.title);
  write(byId("song-detail"), song.detail);
  const then = next ? `Next: ${[next.title, next.detail].filter(Boolean).join(" · ")}` : "Last song";
  write(byId("next-song"), typed === null ? then : `Go to song ${typed}_ (Enter)`);
  if (document.activeElement !== byId("choose-song")) byId("choose-song").selectedIndex = setList.current;
}

/** Whether `key` is part of g, a number and Enter. */
export function takeSongKey(key, event) {
  const number = typed;
  const isDigit = number !== null && /^\d$/.test(key);
  typed = key === "g" && songs.length ? "" : isDigit ? (number + key).slice(-3) : null;
  const chooses = key === "Enter" && Number(number) > 0;
  if (chooses) press(`song/${Number(number)}`, event);
  return chooses || typed !== null;
}

byId("choose-song").addEventListener("change", (event) => {
  press(`song/${event.target.selectedIndex + 1}`, event);
  event.target.blur(); // so that the buttons' keys work again
});
