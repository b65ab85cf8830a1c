"""Running many notebooks at once."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from tqdm import tqdm

from reliabkit.suite import report, verdicts
from reliabkit.suite.execution import Outcome, execute
from reliabkit.suite.folder import RunFolder
from reliabkit.suite.jobs import Job


def execute_all(jobs: Sequence[Job], workers: int) -> Iterator[Outcome]:
    """Outcomes as they finish. Threads suffice, because each kernel is a process."""
    pool = ThreadPoolExecutor(workers)
    try:
        futures = as_completed([pool.submit(execute, job) for job in jobs])
        for future in tqdm(futures, total=len(jobs), unit="notebook"):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def run(
    jobs: Sequence[Job], folder: RunFolder, *, workers: int, resume: bool
) -> tuple[list[Outcome], list[verdicts.Line]]:
    """Execute the jobs and write the report; return the outcomes and the ledger."""
    finished = {job.label: done for job in jobs if resume and (done := folder.finished(job))}
    for outcome in finished.values():
        report.write_notebook(folder, outcome)
    for outcome in execute_all([job for job in jobs if job.label not in finished], workers):
        finished[outcome.job.label] = outcome
        report.write_notebook(folder, outcome)
    outcomes = [finished[job.label] for job in jobs]
    ledger = verdicts.judge(outcomes)
    report.write_summary(folder, outcomes, ledger)
    folder.remove_stale_files()
    return outcomes, ledger
