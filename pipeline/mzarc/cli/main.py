"""The entry point. It turns errors into messages and exit statuses."""

import gc
import io
import os
import sys

from mzarc.errors import MzarcError, UsageError, printable


def main() -> None:
    if sys.getfilesystemencoding() != "utf-8":  # the locale must not reach identifiers through file names
        os.execve(
            sys.executable, [sys.executable, "-P", "-m", "mzarc", *sys.argv[1:]], {**os.environ, "PYTHONUTF8": "1"}
        )
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # tasks are what runs in parallel
    gc.set_threshold(200_000)  # a build makes many small objects that live to its end
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = run(sys.argv[1:])
    gc.freeze()  # and need not be searched for cycles on the way out
    sys.exit(status)


def run(arguments: list[str]) -> int:
    try:
        if arguments[:1] == ["validate"]:  # it has NASA's flags, and starts without the cost of typer
            from mzarc.cli.validate import main as validate

            return validate(arguments[1:])
        from mzarc.cli.commands import app

        app(arguments, prog_name="mzarc")
    except SystemExit as exit:
        return exit.code if isinstance(exit.code, int) else int(exit.code is not None)
    except MzarcError as error:
        print(printable(f"mzarc: {error}", keep="\n"), file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        print(f"mzarc: {error}. Check the path, its permissions and the free space.", file=sys.stderr)
        return 1
    return 0
