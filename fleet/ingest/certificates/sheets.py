"""One sheet or text, from top to bottom: what its titles state, and the tables of test points between them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from fleet.ingest.certificates.headings import FLOWS, RESULTS, Heading, holds_units, read_headings
from fleet.ingest.certificates.titles import Titles, stage_of_caption, statements
from fleet.ingest.certificates.turning import with_points_down
from fleet.ingest.certificates.wording import (
    ADJUSTED,
    EQUIPMENT,
    NO_TEST,
    OTHER_MATTERS,
    REJECTED,
    SUMMARY,
    is_figure,
    is_reverse,
    is_value,
    read_label,
    stage_in,
)
from fleet.ingest.containers.grid import DATE_LIKE, NUMBER_LIKE, Grid, Row
from fleet.ingest.contract import Mapped
from fleet.ingest.kinds.runs import FOUND, LEFT, UNCHANGED
from fleet.ingest.notation import names

_SAMPLE_ROWS = 30
_MOST_STATED = 20  # of one kind of label, in one title block


@dataclass(frozen=True)
class Run:
    """A row of a table, with what the rows above it said."""

    row: Row
    stage: str | None
    titles: Titles
    block: int  # the line at which its rows begin, after the last header or remark
    inherits: bool  # whether its stage is only that of an earlier block
    reverse: bool
    problem: str | None


@dataclass
class Section:
    header: Row
    headings: list[Heading]
    runs: list[Run] = field(default_factory=list)

    def named(self, *wanted: str) -> list[Heading]:
        return [heading for name in wanted for heading in self.headings if heading.name == name]

    @property
    def holds_results(self) -> bool:
        """A table of correction factors does not, nor one of mean errors with no flow or point."""
        found = {heading.name for heading in self.headings}
        if found & RESULTS == {"error"}:
            return bool(found - {"error", "stage", None}) or bool(self.named("calibrated"))
        return bool(found & RESULTS) or ("meter_flow" in found and bool(found & {"true_flow", "flow"}))


class Sheet:
    def __init__(self, grid: Grid, rows: Iterable[Row], mappings: Mapping[str, Mapped]) -> None:
        self.grid, self._mappings = grid, mappings
        self.sections: list[Section] = []
        self.titles: Titles = {}
        self.says_certificate = bool(re.search(names.CERTIFICATE, grid.sheet or ""))
        self.says_adjusted = False
        self.summaries = 0
        self.unread: list[int] = []  # lines of figures under no header that is understood
        self.rejected: list[int] = []
        name = grid.sheet or grid.name.rpartition("/")[2]
        self._named_stage = self._stage = stage_in(name)
        self._reverse, self._inherits, self._block = bool(is_reverse(name)), False, 0
        self._title_block: Titles = {}  # what has been stated since the last test point
        self._marked = False  # whether a run has been named since then
        self._of_equipment = False
        self._section: Section | None = None
        if not EQUIPMENT.fullmatch(grid.sheet or ""):
            self._read(with_points_down([row for row in rows if any(map(names.key, row.filled))]))

    def _read(self, rows: list[Row]) -> None:
        words: list[Row] = []
        for index, row in enumerate(rows):
            if index > 1 and rows[index - 1].last_line + 1 < row.line and len(rows[index - 1].filled) > 1:
                self._of_equipment = False
            if not any(map(is_value, row.filled)) or (words and _numbers_paths(row)):
                words = [*words, row] if words and words[-1].last_line + 1 == row.line else [*_if_header(words), row]
                self._read_title(row, rows[index + 1 : index + 2])
                continue
            if words:
                self._begin(words, rows[index : index + _SAMPLE_ROWS])
                words = []
            if not (self._section and _is_point(self._section, row)):
                self._skip(row)
                self._read_title(row, [])
            elif any(REJECTED.fullmatch(one.cell(row)) for one in self._section.headings if not one.name):
                self.rejected.append(row.line)
            else:
                self._add(self._section, row)

    def _begin(self, words: list[Row], below: list[Row]) -> None:
        """Rows of words either head a new table, end the last one, or are remarks within it."""
        caption = next((row for row in reversed(words) if len(row.filled) == 1), None)
        subject = caption.filled[0] if caption and not stage_of_caption(caption) else ""
        if self.sections:
            self._block, self._inherits = below[0].line, not self._marked
        while words and (len(words[-1].filled) == 1 and not holds_units(words[-1])):
            if SUMMARY.search(words.pop().filled[0]):
                self._section = None
        if not words:
            return
        section = Section(words[-1], _told_by_cells(read_headings(words, self._mappings), below))
        is_no_test = NO_TEST.search(subject) or (OTHER_MATTERS.search(subject) and not section.named(*FLOWS))
        if section.holds_results and sum(bool(heading.name) for heading in section.headings) > 1:
            self._section = None if is_no_test else section
        elif (
            any(len(row.filled) > 2 for row in words)
            or section.named("point", "count", "true_flow", "flow", "stage")
            or len(section.named("error")) > 1
        ):
            self._section = None

    def _add(self, section: Section, row: Row) -> None:
        problem = None
        for column in section.named("stage", "adjusted", "point"):
            cell = column.cell(row)
            adjusted = names.FLAGS.get(cell.lower()) if column.name == "adjusted" else None
            stage = stage_in(cell) if adjusted is None else LEFT if adjusted else FOUND
            self._mark(stage)
            if cell and not stage and column.name != "point":
                problem = f"'{cell[:80]}' under '{column.field.header}' names no run; write As found or As left"
        if not section.runs:
            self.sections.append(section)
        reverse = next((said for cell in row.filled if (said := is_reverse(cell)) is not None), self._reverse)
        section.runs.append(Run(row, self._stage, self.titles, self._block, self._inherits, reverse, problem))
        self._title_block, self._marked, self._of_equipment, self._reverse = {}, False, False, reverse

    def _mark(self, stage: str | None) -> None:
        if stage:
            self._stage, self._marked, self._inherits = stage, True, False

    def _skip(self, row: Row) -> None:
        figures = sum(map(is_figure, row.filled))
        if self._section or any(map(SUMMARY.search, row.filled[:2])):
            self.summaries += bool(figures)
        elif figures > max(1, len(row.filled) / 2):
            self.unread.append(row.line)

    def _read_title(self, row: Row, below: list[Row]) -> None:
        text = " ".join(row.filled)
        self.says_certificate |= bool(re.search(names.CERTIFICATE, row.filled[0])) and ":" not in text
        self.says_adjusted |= bool(ADJUSTED.search(text))
        stated = list(statements(row, below))
        if len(row.filled) == 1 and not stated:
            self._of_equipment = bool(EQUIPMENT.fullmatch(text)) or (self._of_equipment and ":" in text)
        for name, value in [] if self._of_equipment else stated:
            before = self._title_block.get(name, ())[:_MOST_STATED]
            # A tag comes before a serial number, and a run's own date after that of the whole.
            self._title_block[name] = (*before, value) if name == "meter" else (value, *before)
            self.titles = self.titles | self._title_block
        if len(row.filled) <= 3 and (reverse := is_reverse(text)) is not None:
            self._reverse = reverse
        # A title block must not overrule the sheet's name.
        if self.sections or self._named_stage in (None, UNCHANGED):
            self._mark(stage_of_caption(row))


def _if_header(words: list[Row]) -> list[Row]:
    """An empty row may part a header from its units or its first caption, but ends a title."""
    return words if words and len(words[-1].filled) > 2 and not stage_in(words[-1].filled[0]) else []


def _numbers_paths(row: Row) -> bool:
    """As a header does with 1, 2, 3 and 4 under "Velocity"."""
    figures = [cell for cell in row.filled if is_value(cell)]
    counted = [str(number) for number in range(1, len(set(figures)) + 1)]
    return len(counted) > 2 and figures == counted * (len(figures) // len(counted)) and not is_value(row.filled[0])


def _is_point(section: Section, row: Row) -> bool:
    """Rather than a summary or a line of a title block, which begin with a label and leave most columns empty."""
    numeric = [heading for heading in section.headings if heading.holds_numbers]
    figures = [heading for heading in numeric if is_figure(heading.cell(row))]
    tags = {heading.cell(row) for heading in section.named("meter")}
    lead = [cell for cell in row.cells[: int(figures[0].field.cell) if figures else None] if cell]
    if any(SUMMARY.fullmatch(cell) if cell in tags else SUMMARY.search(cell) for cell in lead[:3]):
        return False
    if row.filled[0].endswith(":") or read_label(row.filled[0]):
        return False
    numbered = any(re.fullmatch(r"\D{0,9}\d+[a-z.]?", heading.cell(row)) for heading in section.named("point", "count"))
    dated = any(is_value(heading.cell(row)) for heading in section.named("calibrated", "tested"))
    if figures and (dated or (numbered and not section.named("stage"))):
        return True
    if stage_in(row.filled[0]) and any(heading.cell(row)[:3].isalpha() for heading in numeric) and not numbered:
        return False  # a caption, with labels and values of its own
    labelled = not (is_value(row.filled[0]) or stage_in(row.filled[0]))
    if labelled or not (numbered or NUMBER_LIKE.match(row.cell(0))):
        return len(figures) > max(1, len(numeric) / 2) or (len(figures) > 1 and not labelled)
    is_footnote = any(cell.count(" ") > 2 for cell in row.filled[:2])
    return bool(figures) or (numbered and len(row.filled) > 2 and not is_footnote)


def _told_by_cells(headings: list[Heading], rows: list[Row]) -> list[Heading]:
    """A column of runs or of times is told by its cells, whatever its header."""

    def role(heading: Heading) -> str | None:
        if heading.field.mapped or heading.holds_numbers or heading.name in ("meter", "point", "calibrated", "tested"):
            return heading.name
        cells = [cell for row in rows if len(row.filled) > 2 and (cell := heading.cell(row))]
        staged = [cell for cell in cells if stage_in(cell)]
        if staged and stage_in(cells[0]) and 2 * len(staged) >= len(cells):
            return "stage"
        # Such as "Calibration" and then "Verification".
        if staged and not heading.name and len(set(cells[: cells.index(staged[0])])) == 1:
            return "stage"
        if not heading.name and cells and DATE_LIKE.match(cells[0]) and (":" in cells[0] or heading.field.cell == "0"):
            return "tested"
        # One word throughout, such as "Gas" under "Phase", parts no runs.
        return None if heading.name == "stage" and len(set(cells)) < 2 else heading.name

    return [heading.with_name(role(heading)) for heading in headings]
