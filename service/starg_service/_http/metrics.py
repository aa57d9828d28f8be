"""Prometheus metrics. Workers report to this one process, so the counts cover them all."""

from collections.abc import Iterator, Mapping
from functools import partial

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from starg_service._workers import Tally
from starg_service._workers.pool import Pool

_BUCKETS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 2.5, 10, 60, 600)


class Metrics(Collector):
    def __init__(self, pool: Pool, in_progress: Mapping[str, int]) -> None:
        self._pool, self._in_progress = pool, in_progress
        self.registry = registry = CollectorRegistry()
        counter = partial(Counter, registry=registry)
        self._requests = counter("starg_requests", "Requests answered.", ["route", "status"])
        self._seconds = Histogram(
            "starg_request_seconds",
            "Time from a request's head to its answer's last byte.",
            ["route"],
            buckets=_BUCKETS,
            registry=registry,
        )
        self._records = counter("starg_records", "Records, by status or 'failed'.", ["status"])
        self._errors = counter("starg_record_errors", "Records that failed.", ["code"])
        self._warnings = counter("starg_warnings", "Warnings given.", ["code"])
        ProcessCollector(registry=registry)
        registry.register(self)

    def count_request(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, str(status)).inc()
        self._seconds.labels(route).observe(seconds)

    def count_records(self, tally: Tally) -> None:
        for status, count in tally.status.items():
            self._records.labels(status).inc(count)
        for code, count in tally.errors.items():
            self._records.labels("failed").inc(count)
            self._errors.labels(code).inc(count)
        for code, count in tally.warnings.items():
            self._warnings.labels(code).inc(count)

    def collect(self) -> Iterator[Metric]:
        workers = self._pool.workers
        ready, restarts = sum(w.ready for w in workers), sum(w.restarts for w in workers)
        yield GaugeMetricFamily("starg_workers_ready", "Worker processes that are up.", ready)
        yield GaugeMetricFamily("starg_workers_busy", "Workers not free.", self._pool.busy)
        yield CounterMetricFamily("starg_worker_restarts", "Workers replaced.", restarts)
        for what, count in self._in_progress.items():
            yield GaugeMetricFamily(f"starg_{what}_in_progress", f"Admitted {what}.", count)
