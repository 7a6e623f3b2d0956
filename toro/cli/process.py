"""Failures and signals become a message and an exit status; no terminal's encoding is an obstacle."""

import codecs
import io
import os
import signal
import sys
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from types import FrameType

import click

from toro.cli.group import ClosedPipe, group
from toro.cli.printing import print_warnings
from toro.errors import InputError, ToroError
from toro.io.folders import ENDING_SIGNALS, listener

_ASCII = "toro_ascii"  # click sends UTF-8 to any stream that goes by the name of ASCII
_CLOSED_PIPE = 141  # the status of a process that SIGPIPE ended
_PLAIN_SIGNS = {"µ": "u", "°": "deg ", "±": "+/-", "×": "x", "−": "-", "≤": "<=", "≥": ">=", "∫": "int"}


class Terminated(KeyboardInterrupt):
    """A request to end, raised so that the work unwinds just as it does on Ctrl-C."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


def run_command_line(arguments: Sequence[str]) -> int:
    """Run one command as the whole work of this process, and return its exit status."""
    _forgive_encodings()
    for number in ENDING_SIGNALS:
        if signal.getsignal(number) == signal.SIG_DFL:  # nohup's choice stands
            signal.signal(number, _terminate)
    status = exit_status_of(arguments)
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:  # or Python would report it again on leaving
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return status


def exit_status_of(arguments: Sequence[str]) -> int:
    """Run a command, report its failure if any, and return its exit status."""
    listener.set(lambda notice: print_warnings([notice.text]))
    try:
        status = group.main(list(arguments), "toro", standalone_mode=False)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except ToroError as error:
        return _report(f"error: {error}", error.exit_status)
    except (click.Abort, KeyboardInterrupt) as error:
        interrupt = error.__cause__ or error
        number = interrupt.number if isinstance(interrupt, Terminated) else signal.SIGINT
        return _report("Interrupted. Earlier results are intact.", 128 + number)
    except ClosedPipe:
        return _CLOSED_PIPE
    except MemoryError:
        return _report("error: out of memory. Use a smaller grid or input.", InputError.exit_status)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _report(f"error: {place}{error.strerror or error}.", InputError.exit_status)
    return status if isinstance(status, int) else 0


def _report(message: str, status: int) -> int:
    with suppress(OSError):
        click.echo(message, err=True)
    return status


def _terminate(number: int, _: FrameType | None) -> None:
    raise Terminated(number)


def _forgive_encodings() -> None:
    codecs.register_error("toro-spelling", _spell_out)
    codecs.register(_find_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_ascii = codecs.lookup(stream.encoding).name == "ascii"
            stream.reconfigure(encoding=_ASCII if is_ascii else None, errors="toro-spelling")


def _find_ascii(name: str) -> codecs.CodecInfo | None:
    plain = codecs.lookup("ascii")
    parts = (plain.streamreader, plain.streamwriter, plain.incrementalencoder, plain.incrementaldecoder)
    return codecs.CodecInfo(plain.encode, plain.decode, *parts, name=name) if name == _ASCII else None


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Stand in for letters that a stream's encoding lacks: µm becomes um, and σ sigma."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


def _spelling(letter: str) -> str:
    name = unicodedata.name(letter, "").split()
    if name[:1] == ["GREEK"]:
        return name[-1].lower() if "SMALL" in name else name[-1].title()
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _PLAIN_SIGNS.get(letter) or bare or "?"
