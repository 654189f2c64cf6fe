"""A stand-in for Leap's solver API on loopback, for the real D-Wave client to talk to.

    with MockLeap() as leap:
        SolverFactory("dwave_hybrid").solve(model, options=leap.options)  # or use leap.environment
        assert leap.submitted == 1

It follows the exchange that the client expects. It shows how the client and our code behave, never how
Leap does: it decodes each upload, and answers from a classical solver, by enumeration, or with the
`answer` function that a test gives it.
"""

import hashlib
import io
import itertools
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
import numpy as np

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
STRIDE = "hybrid_nonlinear_program_version1p"
STRIDE_PROPERTIES = {
    "category": "hybrid",
    "supported_problem_types": ["nl"],
    "version": "1.0",
    "parameters": {"time_limit": "Seconds."},
    "maximum_time_limit_hrs": 24,
    "maximum_number_of_nodes": 2_000_000,
    "maximum_state_size": 786_432_000,
    "maximum_decision_state_size": 52_428_800,
    "maximum_number_of_states": 1,
}
NAMES = {"cqm": SOLVER, "nl": STRIDE}


def set_states(model, points):
    """Give a nonlinear model one state for each point, which lists all its decisions' values in order."""
    model.states.clear()
    model.states.resize(len(points))
    for index, point in enumerate(points):
        numbers = iter(point)
        for decision in model.iter_decisions():
            decision.set_state(index, list(itertools.islice(numbers, decision.size())))


def enumerate_states(model):
    """The best point of a tiny nonlinear model, feasible if any is, by the model's own arithmetic."""
    ranges = []
    for decision in model.iter_decisions():
        bounds = [
            np.broadcast_to(bound, decision.shape())
            for bound in (decision.lower_bound(), decision.upper_bound())
        ]
        ranges += [range(int(lower), int(upper) + 1) for lower, upper in zip(*bounds, strict=True)]
    points = list(itertools.product(*ranges))
    set_states(model, points)
    with model.lock():
        best = min(range(len(points)), key=lambda i: (not model.feasible(i), float(model.objective.state(i))))
    return [points[best]]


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
    """In place of a reply: an HTTP status, "drop", "garble", "cut" (a download) or a function to call."""

    what: object
    message: str = "mock fault"
    headers: dict = field(default_factory=dict)
    after_acting: bool = False  # the request takes effect, and only its reply is lost


@dataclass
class MockJob:
    id: str
    label: str
    params: dict
    type: str
    cqm: object = None
    model: object = None  # Stride's, as uploaded
    starts: list = field(default_factory=list)  # its initial states
    submitted_on: str = "2026-01-01T00:00:00Z"
    status: str = "PENDING"
    polls: int = 0
    answer: dict | None = None
    states: bytes = b""


class MockLeap:
    """Steps that can fail: solvers, upload, submit, search, poll, answer, download (Stride's), cancel."""

    def __init__(self, answer=solve_classically, **properties):
        self.answer = answer
        self.answer_points = enumerate_states  # for Stride
        self.properties = {**PROPERTIES, **properties}
        self.stride_properties = dict(STRIDE_PROPERTIES)
        self.stride_warnings = []
        self.hybrid_solver = "cqm"  # the one that `options` asks for
        self.cache_home = "off"  # or a folder, for the client's disk cache
        self.cancels_at_once = True
        self.online = True
        self.polls_until_done = 1
        self.final_status = "COMPLETED"
        self.error_message = None
        self.rejection = None  # (code, message) for the submitted item
        self.jobs = {}
        self.requests = []  # the step of each request
        self.headers = {}  # of the latest request, by step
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
        """For the D-Wave client. Every endpoint is this server, and no configuration file is read."""
        endpoints = dict.fromkeys(("endpoint", "metadata_api_endpoint", "leap_api_endpoint"), self.url)
        return {**endpoints, "token": TOKEN, "config_file": False, "cache_home": self.cache_home}

    @property
    def options(self):
        solver = {} if self.hybrid_solver == "cqm" else {"hybrid_solver": self.hybrid_solver}
        return {"backend": "leap", "leap": self.settings, **solver}

    @property
    def environment(self):
        """Variables under which backend="auto" chooses this server."""
        names = ("DWAVE_API_ENDPOINT", "DWAVE_METADATA_API_ENDPOINT", "DWAVE_LEAP_API_ENDPOINT")
        return {
            **dict.fromkeys(names, self.url),
            "DWAVE_API_TOKEN": TOKEN,
            "DWAVE_CACHE_HOME": self.cache_home,
        }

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
        solvers = {
            name: {
                "identity": {"name": name},
                "status": "ONLINE" if self.online else "OFFLINE",
                "avg_load": 0.0,
                "description": "A mock",
                "properties": properties,
            }
            for name, properties in ((SOLVER, self.properties), (STRIDE, self.stride_properties))
        }
        if path == "solvers/remote":
            return 200, "solver-definition-list", list(solvers.values())
        named = solvers.get(path.rpartition("/")[2])
        return (200, "solver-definition", named) if named else _error(404, "No such solver")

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
        if (item["solver"], item["data"]["format"]) != ({"name": NAMES.get(item["type"])}, "ref"):
            return _error(400, f"Malformed submission: {item}")
        parts = self._uploads[item["data"]["data"]]
        upload = b"".join(parts[n] for n in sorted(parts))
        job = MockJob(str(uuid.uuid4()), item.get("label"), item["params"], item["type"])
        job.submitted_on = f"2026-01-01T00:00:00.{len(self.jobs):06}Z"
        if job.type == "cqm":
            job.cqm = dimod.ConstrainedQuadraticModel.from_file(upload)
        else:
            from dwave.optimization import Model

            job.model = Model.from_file(io.BytesIO(upload))
            job.starts = [
                [number for decision in job.model.iter_decisions() for number in decision.state(index)]
                for index in range(job.model.states.size())
            ]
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
        microseconds = int(job.params["time_limit"] * 1e6)
        times = {"run_time": microseconds, "charge_time": microseconds, "qpu_access_time": 16_000}
        if job.answer is None and job.type == "cqm":
            sampleset = self.answer(job.cqm).copy()
            labels = {k: v for k, v in sampleset.info.items() if k == "constraint_labels"}
            sampleset.info.clear()  # Leap proves nothing
            sampleset.info.update(labels, **times)
            job.answer = {"format": "bq", "data": sampleset.to_serializable(pack_samples=False)}
        elif job.answer is None:
            set_states(job.model, self.answer_points(job.model))
            with job.model.states.to_file() as file:
                job.states = file.read()
            job.answer = {"format": "binary-ref", "auth_method": "sapi-token", "shape": {}}
            job.answer["url"] = f"{self.url}problems/{job.id}/answer/data/"
            job.answer["timing"] = {**times, "warnings": self.stride_warnings}
        return 200, "problem", {**self._describe(job), "answer": job.answer}

    def download(self, method, path, query, body):
        return 200, None, self.jobs[path.split("/")[1]].states

    def cancel(self, method, path, query, body):
        (job,) = [self.jobs[problem_id] for problem_id in json.loads(body)]
        if job.status == "COMPLETED":
            return 200, "problems", [_error(409, "Problem has been finished")[2]]
        if job.status == "IN_PROGRESS" and not self.cancels_at_once:
            return 200, "problems", [_error(202, "Attempting to cancel problem in progress")[2]]
        job.status = "CANCELLED"
        return 200, "problems", [self._describe(job)]

    def _describe(self, job):
        described = {
            "id": job.id,
            "status": job.status,
            "type": job.type,
            "solver": {"name": NAMES[job.type]},
        }
        described.update(label=job.label, submitted_on=job.submitted_on)
        return {**described, "error_message": self.error_message} if job.status == "FAILED" else described


def _error(code, message):
    return code, None, {"error_code": code, "error_msg": message}


def _step(method, path, query):
    if not path.startswith("problems"):
        return "solvers" if path.startswith("solvers") else "upload"
    if method != "GET":
        return "submit" if method == "POST" else "cancel"
    if path.endswith("answer/data"):
        return "download"
    return "answer" if re.match(r"problems/.", path) else "poll" if "id" in query else "search"


class _Handler(BaseHTTPRequestHandler):
    def handle_request(self):
        leap, url = self.server.leap, urlsplit(self.path)
        path, query = url.path.strip("/"), parse_qs(url.query)
        body = self._read_body()
        step = _step(self.command, path, query)
        leap.requests.append(step)
        leap.headers[step] = self.headers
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
        elif fault.what == "cut":
            self._reply(200, None, reply[2][:-30])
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
        kind = f"application/vnd.dwave.sapi.{media}+json; version=3.0.0" if media else "application/json"
        if isinstance(content, bytes):
            payload, kind = content, "application/octet-stream"
        else:
            payload = json.dumps(content).encode()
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
