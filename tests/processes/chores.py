"""Work for other processes, in a module that they can import quickly."""

import os
import secrets
import time

from rplfit.errors import TooLargeError


class Parcel:
    """Data that counts how often it is pickled, and whose every copy has a name of its own."""

    def __init__(self, values):
        self.values, self.times_sent, self.copy = values, 0, secrets.token_hex()

    def __reduce__(self):
        self.times_sent += 1
        return Parcel, (self.values,)


def look_up(parcel, piece):
    return parcel.values[piece], parcel.copy


def echo(shared, piece):
    return shared, piece


def fail_early(folder, piece):
    if piece == 3:
        raise TooLargeError("piece 3")
    time.sleep(0.005)
    (folder / str(piece)).touch()


def die(shared, piece):
    if piece == 5:
        os._exit(1)


def die_once(shared, piece):
    """Each of the first workers ends at the first late piece that it gets."""
    folder, doomed = shared
    time.sleep(0.01)
    if piece >= 10 and os.getpid() in doomed:
        (folder / str(os.getpid())).touch()
        os._exit(1)
    return piece
