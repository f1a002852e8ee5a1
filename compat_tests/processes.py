"""Waiting for other processes."""

import time

import psutil


def ended(pid):
    """Whether a process is gone, or goes within ten seconds."""
    for _ in range(200):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False
