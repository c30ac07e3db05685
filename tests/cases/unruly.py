"""Each bad function costs only itself. What reaches for the outside runs on stand-ins."""

import ctypes
import os
import socket
import sys
import time

import a_package_that_nobody_has


# status: hangs => skipped: does not return
def hangs(n: int) -> int:
    while True:
        n += 1


# status: hangs_in_c => skipped: does not return
def hangs_in_c(n: int) -> int:
    return sum(iter(int, 1)) + n


# status: will_not_stop => skipped: does not return
def will_not_stop(n: int) -> int:
    while True:
        try:
            while True:
                n += 1
        except BaseException:
            n = 0


# status: sleeps => traced
def sleeps(n: int) -> int:
    time.sleep(60)
    return n + 1


# status: exits => traced
def exits(n: int) -> int:
    sys.exit(n + 1)


# status: exits_at_once => traced
def exits_at_once(n: int) -> int:
    os._exit(n % 2)


# status: crashes => skipped: crashes the interpreter
def crashes(n: int) -> int:
    # Through `map`, so that the call is not made up.
    return len(next(map(ctypes.string_at, [1]))) + n


# status: asks => traced
def asks(n: int) -> int:
    return int(input()) + n


# status: floods => skipped: floods its output
def floods(n: int) -> int:
    while True:
        print("x" * 1000, n)


# status: eats_memory => skipped: uses too much memory
def eats_memory(n: int) -> int:
    return len(bytearray(3_000_000_000)) + n


# status: recurses => skipped: recurses too deeply
def recurses(n: int) -> int:
    return recurses(n + 1) + 1


# status: makes_folders => traced
def makes_folders(n: int) -> int:
    os.makedirs(f"made/{n}")
    return n + 1


# status: opens_socket => traced
def opens_socket(n: int) -> int:
    return socket.socket().fileno() + n


# status: lacks_package => traced
def lacks_package(n: int) -> int:
    return a_package_that_nobody_has.double(n)


# status: reads_clock => traced
def reads_clock(n: int) -> float:
    return time.time() + n


# status: left_alone => skipped: is marked
# scd: ignore
def left_alone(n: int) -> int:
    return bin(abs(n))[2:].count("1")


# class: ones set_bits
def ones(n: int) -> int:
    return bin(abs(n)).count("1")


def set_bits(n: int) -> int:
    n, count = abs(n), 0
    while n:
        n, count = n & (n - 1), count + 1
    return count


# status: looks_for_a_file => traced
def looks_for_a_file(name: str) -> int:
    return os.stat("table-" + name.encode().hex()).st_size
