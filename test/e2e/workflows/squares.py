"""Adds up the squares to 300 in three steps. Usage: squares.py JOB_STORE --output FILE"""
from pathlib import Path

from toil.common import Toil
from toil.job import Job


def split(job, output):
    parts = [job.addChildFn(square, first).rv() for first in (1, 151)]
    job.addFollowOnFn(total, parts, output)


def square(first):
    return sum(n * n for n in range(first, first + 150))


def total(parts, output):
    Path(output).write_text(f"{sum(parts)}\n")


if __name__ == "__main__":
    parser = Job.Runner.getDefaultArgumentParser()
    parser.add_argument("--output")
    options = parser.parse_args()
    with Toil(options) as toil:
        toil.start(Job.wrapJobFn(split, options.output))
