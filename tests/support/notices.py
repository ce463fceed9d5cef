"""The lines that the package has logged."""

import logging


def infos(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno == logging.INFO]


def warnings(caplog):
    lines = (record.getMessage() for record in caplog.records)
    return [line for line in lines if line.startswith("warning:")]
