"""Profiles this Python process with cProfile, for `calltime run --python`.

Python imports the first sitecustomize on its path, so this one also runs the one that it hides.
"""
import os
import sys

# Python 2 clears the globals of a module that nothing refers to.
this_module = sys.modules[__name__]


def run_hidden_sitecustomize():
    here = os.path.dirname(os.path.abspath(__file__))
    sys.path[:] = [folder for folder in sys.path if os.path.abspath(folder) != here]
    del sys.modules[__name__]
    try:
        import sitecustomize  # noqa: F401
    except ImportError as error:
        if "sitecustomize" not in str(error):
            raise
    finally:
        sys.modules.setdefault(__name__, this_module)


class AttachObserver(object):
    """Writes NAME.pstats at exit, and NAME.json, which describes the process, at the start and at exit."""

    def __init__(self, folder):
        self.folder = folder
        self.profile = None

    def start(self):
        import cProfile
        import time

        if self.profile:
            self.profile.disable()
        started_ms = time.time() * 1000
        self.path = os.path.join(self.folder, "python-%d-%d" % (os.getpid(), started_ms))
        self.process = {"pid": os.getpid(), "parentPid": os.getppid(), "cwd": os.getcwd(), "startMs": started_ms}
        self.describe(started_ms)
        self.profile = cProfile.Profile()
        self.enable(self.profile)

    def describe(self, now_ms):
        import json

        argv = getattr(sys, "orig_argv", None) or ["python"] + getattr(sys, "argv", [])
        runtime = "python %d.%d.%d" % sys.version_info[:3]
        facts = dict(self.process, endMs=now_ms, command=" ".join(argv), runtime=runtime)
        self.write(".json", json.dumps(facts).encode("ascii"))

    def finish(self):
        profile, self.profile = self.profile, None
        if not profile or self.process["pid"] != os.getpid():
            return
        profile.create_stats()
        import marshal
        import time

        self.write(".pstats", marshal.dumps(profile.stats))
        self.describe(time.time() * 1000)

    def write(self, ending, content):
        try:
            with open(self.path + ".tmp", "wb") as file:
                file.write(content)
            # On Windows only replace overwrites a file, and Python 2 lacks it.
            getattr(os, "replace", os.rename)(self.path + ".tmp", self.path + ending)
        except EnvironmentError:
            pass  # calltime has ended, or will report the missing dump.

    def install(self):
        import atexit
        import cProfile

        def finishing_first(function):
            def wrapper(*args, **keywords):
                self.finish()
                return function(*args, **keywords)

            return wrapper

        atexit.register(self.finish)
        # The children of multiprocessing end this way, which skips atexit.
        os._exit = finishing_first(os._exit)
        # Only one profiler can be active, and the program's own comes first.
        self.enable = cProfile.Profile.enable
        cProfile.Profile.enable = finishing_first(self.enable)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self.start)
        self.start()


try:
    run_hidden_sitecustomize()
finally:
    try:
        AttachObserver(os.environ["CALLTIME_PYTHON_DIR"]).install()
    except Exception as error:
        sys.stderr.write("calltime: this Python process is not profiled: %r\n" % (error,))
