"""The native peers: native.py DATA. Each line of input is a call as JSON, [name, ...args], and gets a line back."""
import io
import itertools
import json
import pathlib
import sys
import time

import numpy
import pandas
import PIL
import pyarrow
import pyarrow.parquet
import torch
from PIL import Image
from torchvision import transforms as T

data = pathlib.Path(sys.argv[1])
torch.set_num_threads(1)
NORMALIZE = [T.ToTensor(), T.Normalize([0.485, 0.456, 0.406], [0.229, 0.224, 0.225])]


class Samples(torch.utils.data.Dataset):
    def __init__(self, count, get):
        self.count, self.get = count, get

    def __len__(self):
        return self.count

    def __getitem__(self, index):
        return self.get(index)


def small():
    images, labels = numpy.load(data / "images.npy"), numpy.load(data / "labels.npy")
    augment = T.Compose([T.RandomCrop(28, 4), T.RandomHorizontalFlip(), T.ToTensor()])
    return Samples(len(images), lambda i: (augment(Image.fromarray(images[i])), int(labels[i]))), 128


def pngs():
    table = pyarrow.parquet.read_table(data / "pngs.parquet").to_pydict()
    augment = T.Compose([T.RandomCrop(32, 4), T.RandomHorizontalFlip(), *NORMALIZE])
    get = lambda i: (augment(Image.open(io.BytesIO(table["img"][i]["bytes"]))), table["label"][i])
    return Samples(len(table["img"]), get), 128


def photos(folder, batch=32, more=()):
    files = sorted((data / folder).iterdir())
    augment = T.Compose([T.RandomResizedCrop(224), T.RandomHorizontalFlip(), *more, *NORMALIZE])
    # One long epoch, so that the pause between two does not count against it.
    return Samples(100_000, lambda i: (augment(Image.open(files[i % len(files)]).convert("RGB")), i % 5)), batch


def tokens():
    rows = numpy.fromfile(data / "tokens.bin", numpy.uint16).reshape(-1, 256)
    return Samples(len(rows), lambda i: (torch.from_numpy(rows[i].astype(numpy.int32)),)), 64


DATASETS = {
    "small": small,
    "pngs": pngs,
    "photos": lambda: photos("photos"),
    "flowers": lambda: photos("flowers"),
    "jitter": lambda: photos("photos", more=[T.RandomRotation(15, T.InterpolationMode.BILINEAR), T.ColorJitter(0.4, 0.4, 0.4, 0.1)]),
    "camera": lambda: photos("camera", 4),
    "tokens": tokens,
}
TABLES = {"csv": lambda: pandas.read_csv(data / "table.csv"), "parquet": lambda: pyarrow.parquet.read_table(data / "table.parquet")}


def batches_of(name, workers):
    if name in TABLES:
        return (TABLES[name]()["x"].to_numpy() for _ in itertools.count())
    loader = torch.utils.data.DataLoader(*DATASETS[name](), shuffle=True, num_workers=workers, persistent_workers=workers > 0)
    return (x.numpy() for _ in itertools.count() for x, *_ in loader)


def moments():
    """The mean and the standard deviation of each workload's values, which every other loader is held to."""
    first = lambda name: numpy.concatenate(list(itertools.islice(batches_of(name, 0), 8)))
    return {name: {"mean": float((x := first(name)).mean()), "deviation": float(x.std())} for name in [*DATASETS, *TABLES]}


def rate(name, workers, seconds):
    batches = batches_of(name, workers)
    for _ in range(2 * workers + 1):
        next(batches)
    # Workers deliver in step with each other, so the clock stops on a whole turn of them.
    started, count = time.perf_counter(), 0
    while time.perf_counter() - started < seconds:
        count += sum(len(next(batches)) for _ in range(workers or 1))
    return count / (time.perf_counter() - started)


def versions():
    modules = {"PyTorch": torch, "Pillow": PIL, "pandas": pandas, "pyarrow": pyarrow}
    return ", ".join(f"{name} {module.__version__}" for name, module in modules.items())


for line in sys.stdin:
    name, *args = json.loads(line)
    print(json.dumps({"moments": moments, "rate": rate, "versions": versions}[name](*args)), flush=True)
