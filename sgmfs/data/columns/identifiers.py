"""The names of columns that tell whose row it is, or when it was made."""

import re

import numpy as np
import pandas as pd

_THING = "(subj|subject|record|patient|user|customer|employee|sample|case|order|item|row)"
ID_NAME = re.compile(
    r"(?i:(^|[\W_])(id|uid|uuid|idx|identifier|mrn|seqn)( ?#)?$"  # sample_id, ID #
    r"|^id[\W_]"  # id_sample
    r"|^unnamed: ?[\d.]+$"  # an index that pandas saved
    r"|^(row[\W_]?)?(index|row|nr|no|key|#)\.?$"  # index, Row No.
    rf"|^{_THING}id$)"  # patientid
    r"|[a-z]I[Dd]$"  # trackId, where the case tells it from 'acid'
)
# Names such as 'Case No.' or 'serial', which mark an ID only if the values look like one too.
NUMBER_NAME = re.compile(
    rf"(?i)(^|[\W_]){_THING}?"
    r"(number|num|no|nr|nbr|serial|case|record|ref|patient|subject|sample|respondent)\.?$"
)
# Names such as 'patient' or 'donor_code'.
SUBJECT_NAME = re.compile(
    r"(?i)^(subj|subject|patient|participant|respondent|person|individual|donor|animal|mouse|rat"
    r"|user|customer|employee|student|speaker|household|specimen)"
    r"[\W_]?(id|no|nr|num|number|code|name|key|#)?\.?$"
)
_SAYS_ID = re.compile(r"(?i)id|mrn|seqn")  # an 'index' or a 'key' that repeats names no subject
# Names of numbers that put the rows in the order of time.
TIME_NAME = re.compile(r"(?i)(^|[\W_])(date|datetime|timestamp)($|[\W_])|^(time|day|week|epoch)$")


def names_a_subject(name: str) -> bool:
    """Tell whether a column of this name would say whose row it is."""
    return bool(SUBJECT_NAME.search(name) or (ID_NAME.search(name) and _SAYS_ID.search(name)))


def numbered(cells: pd.Series) -> np.ndarray:
    """Number the different values from 0. Each gap gets a number of its own."""
    numbers = pd.factorize(cells)[0]
    return np.where(numbers < 0, numbers.max() + np.cumsum(numbers < 0), numbers)
