"""Turns each kind of failure into a message and an exit status."""

import io
import signal
import sys
import threading
from typing import Any

import click

BAD_INPUT = 2
SOLVER_FAILURE = 3
INTERRUPTED = 130


class ExitStatuses(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        # A pipe has the system's code page, which may lack the letters of a name.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        if threading.current_thread() is threading.main_thread():
            earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
            ctx.call_on_close(lambda: signal.signal(signal.SIGTERM, earlier))
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            message, status = "Interrupted.", INTERRUPTED
        except OSError as error:
            message, status = f"{error.filename or 'A file'}: {error.strerror or error}", BAD_INPUT
        except Exception as error:
            from jade_py import InputError, SolverError

            if not isinstance(error, InputError | SolverError):
                raise
            message, status = str(error), BAD_INPUT if isinstance(error, InputError) else SOLVER_FAILURE
        click.echo(message, err=True)
        raise click.exceptions.Exit(status)
