"""Write the sample files: python sample_data/make_samples.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import load_digits

# For each segment of a seven-segment display, the digits that light it.
SEGMENTS = {
    "top": "02356789",
    "upper_left": "045689",
    "upper_right": "01234789",
    "middle": "2345689",
    "lower_left": "0268",
    "lower_right": "013456789",
    "bottom": "0235689",
}


def digits() -> pd.DataFrame:
    images = load_digits()
    frame = pd.DataFrame(images.data.astype(int), columns=images.feature_names)
    for segment, lit in SEGMENTS.items():
        frame[f"label_{segment}"] = np.isin(images.target, list(map(int, lit))).astype(int)
    return frame


def synthetic(rows: int = 600) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    # Clusters give the neighbour graph something to find.
    centres = rng.normal(size=(12, 10))
    informative = centres[rng.integers(len(centres), size=rows)] + 0.8 * rng.normal(size=(rows, 10))
    standard = (informative - informative.mean(axis=0)) / informative.std(axis=0)
    # Each label rests on four features and shares two with the next, which correlates them.
    windows = [np.arange(start, start + 4) % 10 for start in (0, 2, 4, 6, 8, 1)]
    scores = np.column_stack([standard[:, window].sum(axis=1) for window in windows])
    scores += 0.5 * rng.normal(size=scores.shape)
    groups = {
        "informative": standard,
        "redundant": standard + 0.6 * rng.normal(size=standard.shape),
        "noise": rng.normal(size=(rows, 60)),
    }
    columns = {
        f"{kind}_{number:02}": values.round(2) + 0.0  # adding zero turns -0.0 into 0.0
        for kind, block in groups.items()
        for number, values in enumerate(block.T, 1)
    }
    # Shuffled, so that a ranking that merely keeps the file's order looks no good.
    frame = pd.DataFrame(columns).iloc[:, rng.permutation(len(columns))]
    labels = (scores > np.quantile(scores, 0.65, axis=0)).astype(int)
    return frame.join(pd.DataFrame(labels, columns=[f"label_{letter}" for letter in "abcdef"]))


def partly_labelled(rows: int = 200) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    pace, power, mood, acoustic = rng.normal(size=(4, rows))

    def noise(scale: float = 1.0) -> np.ndarray:
        return scale * rng.normal(size=rows)

    def share(values: np.ndarray) -> np.ndarray:
        return (1 / (1 + np.exp(-values))).round(2)

    frame = pd.DataFrame(
        {
            "track_id": [f"T{number:03}" for number in range(1, rows + 1)],
            "tempo_bpm": (118 + 20 * pace).round().astype(int),
            "loudness_db": (-12 + 3 * power + noise()).round(1),
            "energy": share(power + noise(0.4)),
            "brightness": share(mood + noise(0.3)),
            "acousticness": share(acoustic),
            "speechiness": share(noise() - 2),
            "duration_s": (215 + noise(40)).round().astype(int),
            "stereo_width": share(noise()),
            "year": rng.integers(1975, 2025, size=rows),
            "format": rng.choice(["album", "live", "single"], size=rows),
        }
    )
    scores = {
        "happy": mood + 0.5 * pace,
        "calm": acoustic - power,
        "danceable": pace + 0.5 * power,
        "sad": -mood - 0.5 * pace,
    }
    unlabelled = rng.random(rows) > 0.4
    for name, score in scores.items():
        frame[name] = pd.Series(score + noise(0.3) > 0.4).astype("Int64").mask(unlabelled)
    return frame


def machines(rows: int = 1500) -> pd.DataFrame:
    rng = np.random.default_rng(2)
    heat, shake, load, dirt, service, pressure, voltage = rng.normal(size=(7, rows))
    site = rng.choice(["coastal", "inland", "mountain"], size=rows, p=[0.3, 0.45, 0.25])

    def noise(scale: float = 1.0) -> np.ndarray:
        return scale * rng.normal(size=rows)

    # Each reading with its decimals. The first seven are causes, and the next three echo one.
    readings = {
        "bearing_temp_c": (68 + 9 * heat, 1),
        "vibration_mm_s": (2.8 * np.exp(0.6 * shake), 2),
        "load_pct": (62 + 11 * load, 0),
        "oil_particles_ppm": (40 * np.exp(0.9 * dirt), 0),
        "days_since_service": (90 * np.exp(0.6 * service), 0),
        "oil_pressure_bar": (4.2 + 0.6 * pressure, 2),
        "supply_voltage_v": (400 + 9 * voltage, 0),
        "housing_temp_c": (51 + 7 * (heat + noise(0.4)), 1),
        "vibration_peak_g": (0.9 * np.exp(0.6 * (shake + noise(0.4))), 2),
        "motor_current_a": (31 + 5 * (load + noise(0.4)), 1),
        "ambient_temp_c": (19 + noise(5), 1),
        "humidity_pct": (52 + noise(11), 0),
        "air_pressure_hpa": (1005 + noise(9), 0),
        "shaft_speed_rpm": (1470 + noise(14), 0),
        "fan_speed_rpm": (820 + noise(45), 0),
        "coolant_flow_l_min": (24 + noise(3), 1),
        "coolant_ph": (8.6 + noise(0.3), 1),
        "oil_level_pct": (76 + noise(6), 0),
        "mains_frequency_hz": (50 + noise(0.04), 2),
        "power_factor": (0.86 + noise(0.03), 2),
        "sound_level_db": (78 + noise(4), 0),
        "filter_drop_kpa": (12 * np.exp(noise(0.4)), 1),
        "starts_per_week": (rng.poisson(9, rows), 0),
        "idle_hours_per_week": (14 * np.exp(noise(0.5)), 0),
        "age_years": (rng.integers(1, 21, rows), 0),
        "last_service_cost_eur": (380 * np.exp(noise(0.7)), 0),
        "operators_trained": (1 + rng.poisson(3, rows), 0),
        "cable_length_m": (18 * np.exp(noise(0.5)), 0),
        "wifi_signal_dbm": (-62 + noise(8), 0),
        "distance_to_canteen_m": (rng.integers(20, 400, rows), 0),
    }
    columns = {
        name: pd.Series(values.round(decimals)).astype(float if decimals else "Int64")
        for name, (values, decimals) in readings.items()
    }
    for name in ("oil_particles_ppm", "housing_temp_c", "humidity_pct", "coolant_ph"):
        columns[name] = columns[name].mask(rng.random(rows) < 0.04)
    frame = pd.DataFrame(
        {
            "machine_id": [f"M{number:04}" for number in range(1, rows + 1)],
            "site": site,
            "shift": rng.choice(["day", "night"], size=rows),
            "paint": rng.choice(["blue", "green", "grey"], size=rows),
            **dict(sorted(columns.items())),  # so that the file's order gives nothing away
        }
    )
    salt = 2.2 * (site == "coastal")
    off_pressure, off_voltage = 1.7 * np.abs(pressure), 1.7 * np.abs(voltage)
    # Each fault's risk, and the share of the machines that have it. Shared causes relate them.
    faults = {
        "fault_bearing": (shake + 0.7 * heat + 0.8 * dirt, 0.25),
        "fault_overheating": (heat + load + 0.5 * service, 0.3),
        "fault_seal": (1.3 * off_pressure + 0.8 * service + 0.4 * dirt, 0.25),
        "fault_corrosion": (salt + 0.8 * service, 0.2),
        "fault_electrical": (1.5 * off_voltage + 0.5 * load, 0.09),
    }
    uninspected = rng.random(rows) > 0.23
    for name, (risk, rate) in faults.items():
        risk = risk + noise(0.45)
        frame[name] = pd.Series(risk > np.quantile(risk, 1 - rate), dtype="Int64").mask(uninspected)
    return frame


def write_samples(folder: Path) -> None:
    samples = {
        "machines": machines(),
        "digits": digits(),
        "synthetic": synthetic(),
        "partly-labelled": partly_labelled(),
    }
    for name, frame in samples.items():
        frame.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
