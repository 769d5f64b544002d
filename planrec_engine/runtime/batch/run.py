"""A batch from start to end: which sheets are due, what becomes of each, and the summaries."""

import os
import queue
import shutil
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path

from planrec_engine.common.atomic_files import SCRATCH, check_target
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.document.source import digest_of
from planrec_engine.runtime.batch import pools
from planrec_engine.runtime.batch.ledger import Ledger, open_ledger, settings_digest, sheet_digest
from planrec_engine.runtime.batch.sheets import Sheet, find_sheets
from planrec_engine.runtime.batch.summary import CSV, PAGE, Row, write_summaries
from planrec_engine.runtime.batch.task import Outcome, Settings
from planrec_engine.scan.crs import parse_crs

TRIES = 3  # for a sheet whose process is killed
MERGED = "merged.gpkg"
SUMMARIES, MERGE = "/summaries", "/merged"  # entries of the ledger, which no sheet's name can be


def run_batch(
    sources: Sequence[str],
    settings: Settings,
    report: Report,
    *,
    scheduler: str | None = None,
    jobs: int | None = None,
    merge: bool = False,
    overwrite: bool = False,
) -> Iterator[Row]:
    """Yields each sheet's row as it is settled. The summaries are written even if the batch is cut short."""
    if jobs is not None and (jobs < 1 or scheduler):
        raise PlanrecError("--jobs takes a number from 1, and is not for a cluster, whose workers set it.")
    if settings.timeout is not None and not settings.timeout > 0:
        raise PlanrecError(f"--timeout must be a number above 0, not {settings.timeout}.")
    sheets = find_sheets(sources)
    settings = replace(settings, folder=settings.folder.absolute(), options=_portable(settings.options))
    folder = settings.folder
    with open_ledger(folder) as ledger:
        _check_own_files(folder, ledger, merge=merge, overwrite=overwrite)
        batch = Batch(settings, ledger, report, overwrite)
        with ExitStack() as ending:
            pool = (
                pools.cluster(settings, scheduler, report)
                if scheduler
                else pools.local(settings, jobs, report)
            )
            ending.callback(batch.finish)
            yield from batch.run(sheets, ending.enter_context(pool))
        rows = batch.sorted_rows()
        if outdated := sum(row.state == "outdated" for row in rows):
            report.warn(
                f"Results of another scan or of other options were kept: {outdated}. "
                "Add --overwrite to recognise those again."
            )
        if merge:
            from planrec_engine.runtime.batch.merge import merge_results

            report.stage("Merging", 1)
            results = [(row.sheet, row.files["GeoPackage"]) for row in rows if "GeoPackage" in row.files]
            if merge_results(results, folder / MERGED, report):
                ledger.put(MERGE, digest_of(folder / MERGED))


def _portable(options: Options) -> Options:
    """With paths that hold in any working folder. A wrong library is refused once, not on every sheet."""
    if options.symbols:
        from planrec_engine.recognize.symbols.library.folders import load_examples

        load_examples(options.symbols)
    if options.crs:
        parse_crs(options.crs, "--crs")
    return replace(
        options,
        symbols=tuple(os.path.abspath(name) if os.path.isdir(name) else name for name in options.symbols),
        learned=tuple(map(os.path.abspath, options.learned)),
        gcps=options.gcps and os.path.abspath(options.gcps),
        ocr_model=options.ocr_model and os.path.abspath(options.ocr_model),
        word_list=options.word_list and os.path.abspath(options.word_list),
        examples=options.examples and os.path.abspath(options.examples),
        series=options.series and os.path.abspath(options.series),
        save_rasters=options.save_rasters and os.path.abspath(options.save_rasters),
    )


def _check_own_files(folder: Path, ledger: Ledger, *, merge: bool, overwrite: bool) -> None:
    """A batch renews what an earlier one wrote, but not a merged file that has changed since."""
    for name in (CSV, PAGE):
        check_target(folder / name, Path(name).suffix, overwrite=overwrite or bool(ledger.get(SUMMARIES)))
    ledger.put(SUMMARIES, True)
    if merge:
        untouched = (
            digest_of(folder / MERGED) == ledger.get(MERGE) and not (folder / f"{MERGED}-wal").exists()
        )
        check_target(folder / MERGED, ".gpkg", overwrite=overwrite or untouched)


class Batch:
    """A sheet's entry in the ledger has its digest, as `print`, and, once it has ended, its `outcome`."""

    def __init__(self, settings: Settings, ledger: Ledger, report: Report, overwrite: bool) -> None:
        self.settings, self.ledger, self.report, self.overwrite = settings, ledger, report, overwrite
        self.of_settings = settings_digest(settings)
        self.rows: dict[Sheet, Row] = {}
        self.tries: Counter[Sheet] = Counter()
        self.unseen: deque[Sheet] = deque()

    def run(self, sheets: list[Sheet], submit: pools.Submit) -> Iterator[Row]:
        running: dict[Future[Outcome], Sheet] = {}
        ended: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        settled = 0

        def start(sheet: Sheet) -> None:
            self.tries[sheet] += 1
            running[future := submit(sheet)] = sheet
            future.add_done_callback(ended.put)

        self._add(sheets)
        try:
            while self.unseen or running:
                if self.unseen and ended.empty():
                    if not (row := self._settled_before(sheet := self.unseen.popleft())):
                        start(sheet)
                        continue
                else:
                    sheet = running.pop(future := ended.get())
                    outcome = _outcome_of(future)
                    if outcome.died and self.tries[sheet] < TRIES:
                        start(sheet)
                        continue
                    self.ledger.put(sheet.name, self.ledger.get(sheet.name) | {"outcome": asdict(outcome)})
                    row = self._row(sheet, "failed" if outcome.error else "done", outcome)
                self.rows[sheet], settled = row, settled + 1
                if sheet.page == 1 and not self.settings.options.page:
                    self._add([replace(sheet, page=page) for page in range(2, row.outcome.pages + 1)])
                self.report.stage(f"{settled:,} of {len(self.rows):,} sheets", settled / len(self.rows))
                yield row
        except ConnectionError as error:
            raise PlanrecError("The scheduler was lost. Start it again, and the batch goes on.") from error

    def sorted_rows(self) -> list[Row]:
        return sorted(self.rows.values(), key=lambda row: (row.sheet.label, row.sheet.page))

    def finish(self) -> None:
        """Write the summaries, and remove the drafts that killed processes left."""
        for folder in {self.settings.files(sheet)["GeoPackage"].parent for sheet in self.tries}:
            for scratch in folder.glob(f"{SCRATCH}*"):
                shutil.rmtree(scratch, ignore_errors=True)
        if self.rows:
            write_summaries(self.sorted_rows(), self.settings.folder)

    def _add(self, sheets: list[Sheet]) -> None:
        self.unseen.extend(sheets)
        self.rows |= {sheet: Row(sheet, "waiting", Outcome(), {}) for sheet in sheets}

    def _settled_before(self, sheet: Sheet) -> Row | None:
        """None if the sheet is due, and is now entered as begun."""
        entry, mark = self.ledger.get(sheet.name), sheet_digest(sheet, self.of_settings)
        files = self.settings.files(sheet)
        present = [path for path in files.values() if os.path.lexists(path)]
        if entry is None and present and not self.overwrite:
            error = f"{present[0]} already exists. Choose another folder, or replace it with --overwrite."
            return Row(sheet, "failed", Outcome(error=error), {})
        outcome = Outcome(**entry["outcome"]) if entry and "outcome" in entry else None
        if outcome and not outcome.error and files["GeoPackage"] in present:
            if entry["print"] == mark and len(present) == len(files):
                return replace(self._row(sheet, "done", outcome), is_new=False)
            if entry["print"] != mark and not self.overwrite:
                return replace(self._row(sheet, "outdated", outcome), is_new=False)
        self.ledger.put(sheet.name, {"print": mark})
        return None

    def _row(self, sheet: Sheet, state: str, outcome: Outcome) -> Row:
        files = {} if outcome.error else self.settings.files(sheet)
        return Row(sheet, state, outcome, {kind: path for kind, path in files.items() if path.is_file()})


def _outcome_of(future: Future[Outcome]) -> Outcome:
    if future.cancelled():
        raise ConnectionError
    if error := future.exception():
        return Outcome(error=f"A worker could not run it: {error!r:.200}. Check that each has this planrec.")
    return future.result()
