"""A stand-in for Leap's solver API on loopback, for the real D-Wave client to talk to.

    with MockLeap() as leap:
        SolverFactory("dwave_hybrid").solve(model, options=leap.options)  # or use leap.environment
        assert leap.submitted == 1

It follows the exchange that the client expects. It shows how the client and our code behave, never how
Leap does: its answers come from a classical solver, or from the `answer` function that a test gives it.
"""

import hashlib
import json
import re
import threading
import time
import uuid
import zlib
from collections import defaultdict
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import dimod

TOKEN = "MOCK-0123456789abcdef"
SOLVER = "hybrid_constrained_quadratic_model_version1p"
PROPERTIES = {
    "category": "hybrid",
    "supported_problem_types": ["cqm"],
    "version": "1.0",
    "parameters": {"time_limit": "Seconds."},
    "minimum_time_limit_s": 5,
    "maximum_time_limit_hrs": 24,
    "maximum_number_of_variables": 5_000_000,
    "maximum_number_of_constraints": 100_000,
    "maximum_number_of_biases": 750_000_000,
    "maximum_number_of_quadratic_variables": 15_000_000,
    "maximum_number_of_quadratic_variables_real": 0,
    "maximum_number_of_linear_biases_real": 75_000_000,
}


def solve_classically(cqm):
    """Every point of a tiny discrete model, infeasible ones included; otherwise the local sampler's best."""
    points = 1
    for v in cqm.variables:
        points *= 1e9 if cqm.vartype(v) is dimod.REAL else float(cqm.upper_bound(v) - cqm.lower_bound(v) + 1)
    if points <= 256:
        return dimod.ExactCQMSolver().sample_cqm(cqm)
    from pyomo_dwave import LocalCQMSampler

    return LocalCQMSampler().sample_cqm(cqm, time_limit=2, threads=1)


@dataclass
class Fault:
    """An HTTP status, "drop", "garble" or a function to call, in place of a reply."""

    what: object
    message: str = "mock fault"
    headers: dict = field(default_factory=dict)
    after_acting: bool = False  # the request takes effect, and only its reply is lost


@dataclass
class MockJob:
    id: str
    label: str
    params: dict
    cqm: object
    status: str = "PENDING"
    polls: int = 0
    answer: dict | None = None


class MockLeap:
    """Steps that can fail: solvers, upload, submit, search, poll, answer, cancel."""

    def __init__(self, answer=solve_classically, **properties):
        self.answer = answer
        self.properties = {**PROPERTIES, **properties}
        self.online = True
        self.polls_until_done = 1
        self.final_status = "COMPLETED"
        self.error_message = None
        self.rejection = None  # (code, message) for the submitted item
        self.jobs = {}
        self.requests = []  # the step of each request
        self._faults = defaultdict(list)
        self._uploads = {}

    @property
    def submitted(self):
        """How many jobs exist, and would be charged for."""
        return len(self.jobs)

    @property
    def last_job(self):
        return list(self.jobs.values())[-1]

    @property
    def settings(self):
        """For the D-Wave client. Every endpoint is this server, and no file or cache is read."""
        endpoints = dict.fromkeys(("endpoint", "metadata_api_endpoint", "leap_api_endpoint"), self.url)
        return {**endpoints, "token": TOKEN, "config_file": False, "cache_enabled": False}

    @property
    def options(self):
        return {"backend": "leap", "leap": self.settings}

    @property
    def environment(self):
        """Variables under which backend="auto" chooses this server."""
        names = ("DWAVE_API_ENDPOINT", "DWAVE_METADATA_API_ENDPOINT", "DWAVE_LEAP_API_ENDPOINT")
        return {**dict.fromkeys(names, self.url), "DWAVE_API_TOKEN": TOKEN, "DWAVE_CACHE_HOME": "off"}

    def fail(self, step, what, times=1, **details):
        self._faults[step] += [Fault(what, **details)] * times

    def heal(self):
        self._faults.clear()

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.daemon_threads = False  # so that closing waits for them
        self._server.leap = self
        self.url = f"http://127.0.0.1:{self._server.server_port}/"
        self._thread = threading.Thread(target=self._server.serve_forever, args=(0.01,), name="mock-leap")
        self._thread.start()
        return self

    def __exit__(self, *error):
        self._server.shutdown()
        self._server.server_close()
        self._thread.join()

    def solvers(self, method, path, query, body):
        solver = {
            "identity": {"name": SOLVER},
            "status": "ONLINE" if self.online else "OFFLINE",
            "avg_load": 0.0,
            "description": "A mock",
            "properties": self.properties,
        }
        if path == "solvers/remote":
            return 200, "solver-definition-list", [solver]
        return (200, "solver-definition", solver) if path.endswith(SOLVER) else _error(404, "No such solver")

    def upload(self, method, path, query, body):
        if path == "bqm/multipart":
            self._uploads[data_id := str(uuid.uuid4())] = {}
            return 200, None, {"id": data_id}
        _, _, data_id, action, *number = path.split("/")
        parts = self._uploads[data_id]
        if action == "part":
            parts[int(number[0])] = body
        if action != "status":
            return 200, None, {}
        listed = [{"part_number": n, "checksum": hashlib.md5(part).hexdigest()} for n, part in parts.items()]
        return 200, None, {"status": "UPLOAD_IN_PROGRESS", "parts": listed}

    def submit(self, method, path, query, body):
        (item,) = json.loads(body)
        if self.rejection:
            return 200, "problems", [_error(*self.rejection)[2]]
        if (item["type"], item["solver"], item["data"]["format"]) != ("cqm", {"name": SOLVER}, "ref"):
            return _error(400, f"Malformed submission: {item}")
        parts = self._uploads[item["data"]["data"]]
        cqm = dimod.ConstrainedQuadraticModel.from_file(b"".join(parts[n] for n in sorted(parts)))
        job = MockJob(str(uuid.uuid4()), item.get("label"), item["params"], cqm)
        self.jobs[job.id] = job
        return 200, "problems", [self._describe(job)]

    def search(self, method, path, query, body):
        wanted = query.get("label", [""])[0]
        return (
            200,
            "problems",
            [self._describe(job) for job in self.jobs.values() if wanted in (job.label or "")],
        )

    def poll(self, method, path, query, body):
        job = self.jobs.get(query["id"][0])
        if job is None:
            return _error(404, "Problem does not exist or apitoken does not have access")
        job.polls += 1
        if job.status in ("PENDING", "IN_PROGRESS"):
            job.status = self.final_status if job.polls >= self.polls_until_done else "IN_PROGRESS"
        if job.status == "IN_PROGRESS" and "timeout" in query:
            time.sleep(0.02)
        return 200, "problems", [self._describe(job)]

    def fetch(self, method, path, query, body):
        job = self.jobs[path.split("/")[1]]
        if job.answer is None:
            sampleset = self.answer(job.cqm).copy()
            microseconds = int(job.params["time_limit"] * 1e6)
            labels = {k: v for k, v in sampleset.info.items() if k == "constraint_labels"}
            sampleset.info.clear()  # Leap proves nothing
            sampleset.info.update(
                labels, run_time=microseconds, charge_time=microseconds, qpu_access_time=16_000
            )
            job.answer = {"format": "bq", "data": sampleset.to_serializable(pack_samples=False)}
        return 200, "problem", {**self._describe(job), "answer": job.answer}

    def cancel(self, method, path, query, body):
        (job,) = [self.jobs[problem_id] for problem_id in json.loads(body)]
        if job.status == "COMPLETED":
            return 200, "problems", [_error(409, "Problem has been finished")[2]]
        job.status = "CANCELLED"
        return 200, "problems", [self._describe(job)]

    def _describe(self, job):
        described = {"id": job.id, "status": job.status, "type": "cqm", "solver": {"name": SOLVER}}
        described.update(label=job.label, submitted_on="2026-01-01T00:00:00Z")
        return {**described, "error_message": self.error_message} if job.status == "FAILED" else described


def _error(code, message):
    return code, None, {"error_code": code, "error_msg": message}


def _step(method, path, query):
    if not path.startswith("problems"):
        return "solvers" if path.startswith("solvers") else "upload"
    if method != "GET":
        return "submit" if method == "POST" else "cancel"
    return "answer" if re.match(r"problems/.", path) else "poll" if "id" in query else "search"


class _Handler(BaseHTTPRequestHandler):
    def handle_request(self):
        leap, url = self.server.leap, urlsplit(self.path)
        path, query = url.path.strip("/"), parse_qs(url.query)
        body = self._read_body()
        step = _step(self.command, path, query)
        leap.requests.append(step)
        if self.headers.get("X-Auth-Token") != TOKEN:
            return self._reply(*_error(401, f"Invalid token {self.headers.get('X-Auth-Token')}"))

        fault = leap._faults[step].pop(0) if leap._faults[step] else None
        if fault is None or fault.after_acting:
            reply = getattr(leap, "fetch" if step == "answer" else step)(self.command, path, query, body)
        if fault is None:
            self._reply(*reply)
        elif isinstance(fault.what, int):
            self._reply(*_error(fault.what, fault.message), fault.headers)
        elif fault.what == "garble":
            self._reply(200, None, "<html>A proxy's page</html>")
        elif callable(fault.what):
            fault.what()

    do_GET = do_POST = do_PUT = do_DELETE = handle_request

    def _read_body(self):
        if self.headers.get("Transfer-Encoding") == "chunked":
            body = b""
            while size := int(self.rfile.readline(), 16):
                body += self.rfile.read(size + 2)[:-2]
            self.rfile.readline()
        else:
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        return zlib.decompress(body) if self.headers.get("Content-Encoding") == "deflate" else body

    def _reply(self, code, media, content, headers=None):
        payload = json.dumps(content).encode()
        kind = f"application/vnd.dwave.sapi.{media}+json; version=3.0.0" if media else "application/json"
        fixed = {"Content-Type": kind, "Content-Length": len(payload), "Connection": "close"}
        try:
            self.send_response(code)
            for name, value in {**fixed, **(headers or {})}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(payload)
        except ConnectionError:
            pass  # the client was interrupted

    def log_message(self, *args):
        pass
