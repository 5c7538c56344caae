"""The command line: arguments in, one call, output out. Analyses are imported only when they run."""

import io
import os
import sys
import traceback
from typing import NoReturn

from bionomic._core.machine import collect_garbage_seldom
from bionomic._display.blocks import printable
from bionomic._errors import AnalysisError, ModelError

BAD_INPUT, UNFINISHED, INTERRUPTED = 2, 3, 130


def main() -> None:
    collect_garbage_seldom()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        from bionomic._cli.commands import app

        app(prog_name="bionomic")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except ModelError as error:
        _fail(str(error), BAD_INPUT)
    except AnalysisError as error:
        _fail(str(error), UNFINISHED)
    except MemoryError:
        _fail("out of memory. Ask for a smaller run.", UNFINISHED)
    except Exception as error:
        if os.environ.get("BIONOMIC_DEBUG"):
            traceback.print_exc()
        _fail(
            f"a fault in bionomic stopped the analysis ({type(error).__name__}: {error}). "
            "Please report it with the model file; BIONOMIC_DEBUG=1 shows where it arose.",
            UNFINISHED,
        )


def _fail(message: str, status: int) -> NoReturn:
    print(f"Error: {printable(message)}", file=sys.stderr)
    sys.exit(status)
