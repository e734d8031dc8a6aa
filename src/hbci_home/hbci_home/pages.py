"""Laying a home's menu out on pages with one item to each target.

The last target always turns the page, and on a group's last page it leads back. That page, and at least every
second one before it, has "Call carer" on the target before the last. So from any page the carer is one selection
away, or one turn of the page and then one selection, even with two targets.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from hbci_core.errors import HbciError
from hbci_home.home import BACK, MORE, TOP, Group, Home, Task

YES, NO = "Yes", "No"


@dataclass(eq=False)
class Page:
    title: str
    items: list["Item"] = field(default_factory=list)
    asks: Task | None = None  # the task that waits for a yes


@dataclass(frozen=True)
class Item:
    """Starts a task, leads to a page, does both, or is blank."""

    label: str = ""
    task: Task | None = None
    page: Page | None = field(default=None, repr=False)


def lay_out(home: Home, targets: int) -> Page:
    """The top page."""
    entries = home.menu.entries
    if home.direct:
        tasks = [entry for entry in entries[:targets] if isinstance(entry, Task)]
        risky = sum(task.risky for task in tasks)
        # If every target asks a question, the way to the carer is through one, which needs room for three answers.
        _need_targets(targets, 3 if risky == targets > 1 else 2 if risky else 1)
        items = [Item(task.label, task) for task in tasks]
        spare = [Item(home.carer.label, home.carer)] if len(items) < targets else []
        return Page(TOP, _filled(items, spare, targets))
    _need_targets(targets, 2)
    return _Layout(home.carer, targets).pages(home.menu, TOP, None)


def routes(top: Page) -> dict[Page, tuple[int, ...]]:
    """Every page, with the fewest targets that lead to it."""
    found: dict[Page, tuple[int, ...]] = {top: ()}
    waiting = [top]
    for page in waiting:
        for target, item in enumerate(page.items, 1):
            if item.page and item.page not in found:
                found[item.page] = (*found[page], target)
                waiting.append(item.page)
    return found


def question(task: Task, opened_by: int, origin: Page, carer: Task) -> Page:
    """The target that opened it says no, so a gaze that lingers there can never confirm."""
    targets = len(origin.items)
    free = [index for index in range(targets) if index != opened_by]
    call = Item(carer.label, carer, origin)
    items = {free[0]: Item(YES, task, origin)}
    if targets > 2:
        items |= {opened_by: Item(NO, page=origin), free[-1]: call}
    else:  # no room for the carer here, so "No" leads to a page that has
        back = Item(BACK, page=origin)
        items[opened_by] = Item(NO, page=Page("Cancelled", [back, call] if opened_by == 0 else [call, back]))
    return Page(f"{task.name}?", [items.get(index, Item()) for index in range(targets)], asks=task)


class _Layout:
    def __init__(self, carer: Task, targets: int) -> None:
        self._call = Item(carer.label, carer)
        self._targets = targets

    def pages(self, group: Group, title: str, parent: Page | None) -> Page:
        page = first = Page(title)
        items = [self._item(entry, first) for entry in group.entries]
        if parent is None and len(items) < self._targets:
            first.items = _filled(items, [self._call], self._targets)
            return first
        carer_is_due = False
        while len(items) > self._targets - 2:
            following = Page(title)
            tail = [*([self._call] if carer_is_due else []), Item(MORE, page=following)]
            room = self._targets - len(tail)
            page.items, items = _filled(items[:room], tail, self._targets), items[room:]
            page, carer_is_due = following, not carer_is_due
        page.items = _filled(items, [self._call, Item(BACK, page=parent or first)], self._targets)
        return first

    def _item(self, entry: Task | Group, parent: Page) -> Item:
        if isinstance(entry, Task):
            return Item(entry.label, entry)
        title = entry.label if parent.title == TOP else f"{parent.title} / {entry.label}"
        return Item(entry.label, page=self.pages(entry, title, parent))


def _filled(head: Sequence[Item], tail: Sequence[Item], targets: int) -> list[Item]:
    return [*head, *[Item()] * (targets - len(head) - len(tail)), *tail]


def _need_targets(targets: int, least: int) -> None:
    if targets < least:
        raise HbciError(f"this menu needs {least} or more targets, not {targets}: give more frequencies")
