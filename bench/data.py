"""Writes the benchmark's files with the programs that people write them with: data.py OUT FASHION PHOTOS FLOWERS."""
import gzip
import io
import pathlib
import shutil
import sys
import tarfile

import numpy
import pandas
import pyarrow
import pyarrow.parquet
from PIL import Image, ImageOps

out, fashion, photos, flowers = map(pathlib.Path, sys.argv[1:5])
random = numpy.random.default_rng(1)


def copy_photos(source, name):
    """Byte for byte: saving a photo again changes what it costs to decode."""
    paths = sorted(p for p in source.rglob("*") if p.suffix.lower() in (".jpg", ".jpeg") and p.name[0] != ".")
    if not paths:
        sys.exit(f"{source} holds no JPEG photos.")
    (out / name).mkdir()
    return [shutil.copyfile(path, out / name / f"{i:03}.jpg") for i, path in enumerate(paths[:480])]


def write_tars(paths):
    number = 0
    for shard in range(16):
        with tarfile.open(out / f"photos-{shard:02}.tar", "w", format=tarfile.USTAR_FORMAT) as tar:
            while tar.offset < 440e6 / 16:
                for extension, data in [("jpg", paths[number % len(paths)].read_bytes()), ("cls", b"%d" % (number % 5))]:
                    member = tarfile.TarInfo(f"{number:06}.{extension}")
                    member.size = len(data)
                    tar.addfile(member, io.BytesIO(data))
                number += 1


def write_mosaics(tiles):
    """Twelve megapixels with detail throughout, which an enlarged photo would lack."""
    (out / "camera").mkdir()
    for number in range(16):
        image = Image.new("RGB", (4000, 3000))
        for at in range(64):
            image.paste(tiles[(number * 37 + at * 5) % len(tiles)], (at % 8 * 500, at // 8 * 375))
        image.save(out / "camera" / f"{number:03}.jpg", quality=88)


def write_pngs(tiles):
    """As hubs store CIFAR: a struct of bytes and path, in row groups of 100."""
    thumbnails, images = [tile.resize((64, 48)) for tile in tiles], []
    for number in range(20_000):
        left, top, file = random.integers(33), random.integers(17), io.BytesIO()
        thumbnails[number % len(tiles)].crop((left, top, left + 32, top + 32)).save(file, "PNG")
        images.append({"bytes": file.getvalue(), "path": f"{number}.png"})
    table = pyarrow.table({"img": images, "label": random.integers(10, size=len(images))})
    features = '{"info":{"features":{"img":{"_type":"Image"},"label":{"dtype":"int64","_type":"Value"}}}}'
    pyarrow.parquet.write_table(table.replace_schema_metadata({"huggingface": features}), out / "pngs.parquet", 100)


def write_fashion():
    for name, source, offset, shape in [("images", "images-idx3", 16, (-1, 28, 28)), ("labels", "labels-idx1", 8, -1)]:
        packed = shutil.copyfile(fashion / f"train-{source}-ubyte.gz", out / f"{name}.idx.gz")
        values = numpy.frombuffer(gzip.decompress(packed.read_bytes()), numpy.uint8, offset=offset)
        numpy.save(out / f"{name}.npy", values.reshape(shape))
        # The same file under another name is more data, to the loader and to its cache.
        for copy in range(30):
            (out / f"{name}-{copy}.npy").hardlink_to(out / f"{name}.npy")


def write_tables():
    frame = pandas.DataFrame(random.random((1_000_000, 8)).round(6), columns=list("xbcdefgh"))
    frame["label"] = random.integers(2, size=len(frame), dtype=numpy.int32)
    frame.to_csv(out / "table.csv", index=False)
    frame.to_parquet(out / "table.parquet", row_group_size=65_536)


paths = copy_photos(photos, "photos")
copy_photos(flowers, "flowers")
write_tars(paths)
tiles = [ImageOps.fit(Image.open(path).convert("RGB"), (500, 375)) for path in paths]
write_mosaics(tiles)
write_pngs(tiles)
write_fashion()
write_tables()
random.integers(50_000, size=(80_000, 256), dtype=numpy.uint16).tofile(out / "tokens.bin")
