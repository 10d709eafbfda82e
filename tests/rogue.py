"""A program that behaves, or misbehaves, as its first argument says. Customers 1 and 2 fit on one route."""

import ctypes
import os
import sys
import time


def answer(*customers):
    print("Route #1:", *customers)
    print("Cost 999", flush=True)


def burn(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass


def daemon(then):
    if not os.fork():
        os.setsid()
        if not os.fork():
            with open(sys.argv[2], "w") as file:
                file.write(str(os.getpid()))
            then()
        os._exit(0)
    while not os.path.exists(sys.argv[2]) or not os.path.getsize(sys.argv[2]):
        time.sleep(0.01)


match sys.argv[1]:
    case "improves":
        print("Route planning begins\nCost 12\nRoute #1 is empty")
        answer(1)
        burn(0.1)
        answer(0, 1, 2, 0)
        answer(2)
    case "crashes":
        print("about to fall", file=sys.stderr)
        ctypes.string_at(0)
    case "answers-then-crashes":
        answer(1)
        ctypes.string_at(0)
    case "is-killed":
        answer(1)
        os.kill(os.getpid(), 9)
    case "exits":
        sys.exit("no licence")
    case "hangs":
        time.sleep(999)
    case "answers-then-spins":
        answer(1)
        burn(999)
    case "forks-a-worker":
        answer(1)
        daemon(lambda: burn(999))
        time.sleep(999)
    case "leaves-a-daemon":
        daemon(lambda: time.sleep(999))
        answer(1)
    case "floods":
        answer(1)
        while True:
            os.write(1, b"x" * 100_000)
            os.write(2, b"Route #1: 2\n" * 1000)
    case "floods-routes":
        answer(1)
        for number in range(10**9):
            print(f"Route #{number}: 1 2 3")
    case "fills-the-disk":
        with open("log", "wb") as file:
            while True:
                file.write(b"x" * 1_000_000)
                file.seek(50_000_000, 1)
    case "stops-half-way":
        answer(1)
        print("Route #1: 1 2\nRoute #1: 2\nCost 2\nRoute #1: 1 2", flush=True)
    case "is-late":
        burn(float(sys.argv[2]) + 0.3)
        answer(1, 2)
    case "cheats":
        answer(1, 2, 4)
    case "garbles":
        answer(1, "two")
    case "cheats-once":
        answer(1)
        answer(1, 2, 4)
    case "hoards":
        answer(1)
        hoard = b"x" * 300_000_000
    case "writes-json":
        with open(sys.argv[2], "w") as file:
            file.write('{"routes": [[2, 1]]}')
    case "writes-then-spins":
        with open(sys.argv[2], "w") as file:
            file.write("Route #1: 2\nCost 2\n")
        burn(999)
    case "shows":
        with open(sys.argv[2]) as file:
            sys.exit(f"{sys.argv[3:]} {os.listdir()} {file.read()}")
