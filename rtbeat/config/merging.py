"""Three-way merging of a list that both this run and someone else have changed: outputs, or songs."""

from collections.abc import Callable, Hashable, Sequence
from difflib import SequenceMatcher
from typing import Any

LIKE_TITLES = 0.75  # the share of letters that a mended title has in common with the old one


class ConflictError(Exception):
    """Both have changed the same thing, in different ways."""


def merge(base: Any, ours: Any, theirs: Any) -> Any:
    """With the changes of both since `base`. None stands for what is not there."""
    if ours in (base, theirs):
        return theirs
    if theirs == base:
        return ours
    if not all(isinstance(each, dict) for each in (base, ours, theirs)):
        raise ConflictError
    merged = {key: merge(base.get(key), ours.get(key), theirs.get(key)) for key in theirs | ours}
    return {key: value for key, value in merged.items() if value is not None}


def merge_lists(base: Sequence[Any], ours: Sequence[Any], theirs: Sequence[Any]) -> list[Any]:
    """Item by item, in the order of the one who has moved any."""
    our_items, their_items = _identified(base, ours), _identified(base, theirs)
    items = merge(dict(enumerate(base)), our_items, their_items)
    shared = [key for key in range(len(base)) if key in our_items and key in their_items]
    our_order, their_order = ([key for key in each if key in shared] for each in (our_items, their_items))
    ours_lead = merge(shared, our_order, their_order) != their_order
    order, others = (list(our_items), their_items) if ours_lead else (list(their_items), our_items)
    place = 0
    for key in others:  # what the other has added comes after the same item as there
        if key not in order:
            order.insert(place, key)
        place = order.index(key) + 1
    return [items[key] for key in order if key in items]


def origins(old: Sequence[Any], new: Sequence[Any]) -> dict[int, int]:
    """For each index of `new`, that of the item of `old` that it was before any edit or move."""
    found: dict[int, int] = {}

    def pair(is_same: Callable[[int, int], bool]) -> None:
        free = sorted(set(range(len(old))) - set(found.values()))
        for at in range(len(new)):
            if at not in found and (same := [was for was in free if is_same(was, at)]):
                found[at] = min(same, key=lambda was: abs(was - at))
                free.remove(found[at])

    pair(lambda was, at: old[was] == new[at])
    pair(lambda was, at: _name(old[was]) == _name(new[at]))
    if all(isinstance(item, dict) for item in (*old, *new)):  # a song may have a new title
        only_one = len(old) == len(new) == len(found) + 1
        pair(lambda was, at: (only_one or was == at) and _is_renamed(old[was], new[at]))
        pair(lambda was, at: _rest(old[was]) == _rest(new[at]) and _has_like_title(old[was], new[at]))
    return found


def _identified(base: Sequence[Any], items: Sequence[Any]) -> dict[Hashable, Any]:
    """By their index in `base`, or if they are new by their name."""
    known = origins(base, items)
    identified: dict[Hashable, Any] = {}
    for at, item in enumerate(items):
        key: Hashable = known.get(at, _name(item))
        while key in identified:  # a song that is played twice
            key = (key,)
        identified[key] = item
    return identified


def _name(item: Any) -> str:
    """A song's title, or an output's address without its offset and options."""
    return str(item["title"]).casefold() if isinstance(item, dict) else str(item).rsplit("@", 1)[0]


def _rest(song: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in song.items() if key != "title"}


def _is_renamed(old: dict[str, Any], new: dict[str, Any]) -> bool:
    return _rest(old) == _rest(new) != {} or _has_like_title(old, new)


def _has_like_title(old: dict[str, Any], new: dict[str, Any]) -> bool:
    matcher = SequenceMatcher(None, _name(old), _name(new))
    return matcher.quick_ratio() >= LIKE_TITLES and matcher.ratio() >= LIKE_TITLES
