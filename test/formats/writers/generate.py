"""Writes tables with the real tools, and beside each the values that the same tool reads back.

    python generate.py FOLDER [pyarrow datasets pandas polars duckdb numpy h5py spark]
    SHARDFEED_WRITERS=FOLDER npx vitest run test/formats/writers

Each name needs the package of that name (`spark`: pyspark and Java). Without names, all but Spark run.
The name `corpus` writes no tables, but adds the values of those in $SHARDFEED_CORPUS/writers.
"""
import datetime as dt
import decimal
import io
import json
import math
import os
import random
import shutil
import sys
import uuid

import numpy as np

ROOT = os.path.abspath(sys.argv[1])
N = 300
EPOCH = dt.datetime(1970, 1, 1)
rand = random.Random(1)
rng = np.random.default_rng(1)


def plain(value):
    """A value as JSON, in the terms of docs/formats-tables.md."""
    if hasattr(value, 'toArray'):
        value = value.toArray()
    if hasattr(value, 'asDict'):
        value = value.asDict()
    if isinstance(value, np.void) and value.dtype.names:
        value = {name: value[name] for name in value.dtype.names}
    if isinstance(value, np.ndarray):
        return [plain(item) for item in value] if value.ndim else plain(value[()])
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or type(value).__name__ in ('NAType', 'NaTType'):
        return None
    if isinstance(value, decimal.Decimal):
        value = int(value) if value.as_tuple().exponent >= 0 else float(value)
    if isinstance(value, dt.datetime):
        micros = (value.replace(tzinfo=None) - (value.utcoffset() or dt.timedelta()) - EPOCH) // dt.timedelta(microseconds=1)
        return micros / 1000
    if isinstance(value, dt.date):
        return (value - EPOCH.date()).days * 86_400_000
    if isinstance(value, (bool, str)):
        return value
    if isinstance(value, int):
        return value if abs(value) < 2**53 else {'$integer': str(value)}
    if isinstance(value, float):
        return value if math.isfinite(value) else {'$float': json.dumps(value)}
    if isinstance(value, uuid.UUID):
        return str(value)
    if isinstance(value, (bytes, bytearray)):
        return {'$bytes': value.hex()}
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    return [plain(item) for item in value]


def target(name):
    path = os.path.join(ROOT, name)
    shutil.rmtree(path, ignore_errors=True)
    return path


def expect(path, reader, columns, **more):
    """`more` may hold the reader's `options`, the `classes` of its metadata, and a field to `sortBy` first."""
    values = {name: [plain(cell) for cell in column] for name, column in columns.items()}
    label = '.'.join([os.path.basename(path), *map(str, more.get('options', {}).values())])
    with open(os.path.join(ROOT, f'{label}.expected.json'), 'w') as file:
        json.dump({'path': os.path.relpath(os.path.join(ROOT, path), ROOT), 'reader': reader, 'columns': values, **more}, file)


def some(make, nulls=0.0, count=N):
    return [None if rand.random() < nulls else make() for _ in range(count)]


def late_null(values):
    """One null near the end, which no first batch, page or row group shows."""
    return [*values[:-3], None, *values[-2:]]


def integer(bits, signed=True):
    low, high = (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if signed else (0, 2**bits - 1)
    return lambda: rand.choice([low, high, rand.randint(low, high), rand.randint(0, 9)])


def listing(make, nulls=0.0, least=0, most=4):
    return lambda: some(make, nulls, rand.randint(least, most))


def real():
    return rand.choice([rand.gauss(0, 1e3), rand.random(), 0.0, 1.0, math.inf, math.nan] + [rand.random()] * 6)


def word():
    return rand.choice(['', 'cat', 'catalogue', 'naïve', '日本語', '\ufeffmark', '007', 'a\nb', f'w{rand.randint(0, 10**6)}'])


def moment():
    return EPOCH + dt.timedelta(milliseconds=rand.randint(-(10**12), 2 * 10**12))


def small():
    return rand.randint(-(10**9), 10**9)


def scalar_table(nulls):
    import pyarrow as pa

    def digits(count, scale):
        return lambda: decimal.Decimal(f'{rand.randint(-(10**count) + 1, 10**count - 1)}e-{scale}')

    kinds = {f'{"" if signed else "u"}int{bits}': integer(bits, signed) for bits in (8, 16, 32, 64) for signed in (True, False)}
    if nulls:
        # With nulls they batch as floats, which refuse what they cannot hold.
        kinds.update(int64=small, uint64=integer(50, False))
    return pa.table({
        **{name: pa.array(some(make, nulls), name) for name, make in kinds.items()},
        'float32': pa.array(some(real, nulls), pa.float32()),
        'float64': pa.array(some(real, nulls), pa.float64()),
        'flag': pa.array(some(lambda: rand.random() < 0.5, nulls), pa.bool_()),
        'late': pa.array(late_null(some(integer(16))), pa.int16()),
        'text': pa.array(some(word, nulls), pa.string()),
        'blob': pa.array(some(lambda: rand.randbytes(rand.randint(0, 9)), nulls), pa.binary()),
        'day': pa.array(some(lambda: moment().date(), nulls), pa.date32()),
        'when': pa.array(some(moment, nulls), pa.timestamp('us')),
        'price': pa.array(some(digits(9, 2), nulls), pa.decimal128(9, 2)),
        'rate': pa.array(some(digits(30, 18), nulls), pa.decimal128(38, 18)),
        'key': pa.array(some(digits(15 if nulls else 18, 0), nulls), pa.decimal128(38, 0)),
    })


def nested_table(nulls):
    import pyarrow as pa

    box = listing(real, least=4)
    point = lambda: {'x': some(small, nulls, 1)[0], 'name': word(), 'tags': listing(word)()}
    point_type = pa.struct({'x': pa.int32(), 'name': pa.string(), 'tags': pa.list_(pa.string())})
    return pa.table({
        'tokens': pa.array(some(listing(integer(32)), nulls), pa.list_(pa.int32())),
        'holes': pa.array(some(listing(integer(16), nulls), nulls), pa.list_(pa.int16())),
        'flags': pa.array(some(listing(lambda: rand.random() < 0.5), nulls), pa.list_(pa.bool_())),
        'embedding': pa.array(some(box, nulls), pa.list_(pa.float32())),
        'codes': pa.array(late_null(some(listing(integer(8), least=4))), pa.list_(pa.int8())),
        'boxes': pa.array(some(listing(box), nulls), pa.list_(pa.list_(pa.float32()))),
        'jagged': pa.array(some(listing(listing(small)), nulls), pa.large_list(pa.list_(pa.int64()))),
        'words': pa.array([[]] * 20 + some(listing(word, nulls), nulls, N - 20), pa.list_(pa.string())),
        'point': pa.array(some(point, nulls), point_type),
        'points': pa.array(some(listing(point, nulls), nulls), pa.list_(point_type)),
        'deep': pa.array(some(lambda: {'inner': some(point, nulls, 1)[0]}, nulls), pa.struct({'inner': point_type})),
    })


def tables():
    return {'scalars': scalar_table(0), 'scalars-nulls': scalar_table(0.2), 'nested': nested_table(0), 'nested-nulls': nested_table(0.2)}


def write_pyarrow():
    import pyarrow as pa
    import pyarrow.dataset as ds
    import pyarrow.feather as feather
    import pyarrow.parquet as pq

    def to_parquet(name, table, **options):
        path = target(f'pyarrow-{name}.parquet')
        pq.write_table(table, path, **options)
        expect(path, 'parquet', pq.read_table(path).to_pydict())

    small_pages = {'data_page_size': 64, 'write_batch_size': 16, 'row_group_size': 128}
    for name, table in tables().items():
        to_parquet(name, table)
        to_parquet(f'{name}-v2-zstd', table, data_page_version='2.0', compression='zstd', write_page_index=True, **small_pages)
        to_parquet(f'{name}-plain-bare', table, use_dictionary=False, write_statistics=False, store_schema=False, compression='gzip', **small_pages)
        path = target(f'pyarrow-{name}.feather')
        feather.write_feather(table, path, chunksize=64, compression='zstd' if 'nulls' in name else 'lz4')
        expect(path, 'arrow', feather.read_table(path).to_pydict())
        path = target(f'pyarrow-{name}.arrows')
        with pa.ipc.new_stream(path, table.schema) as writer:
            writer.write_table(table.slice(3), max_chunksize=50)
        expect(path, 'arrow', pa.ipc.open_stream(path).read_all().to_pydict())

    for nulls in (0, 0.2):
        table = scalar_table(nulls)
        integers = [name for name in table.column_names if 'int' in name] + ['day', 'when']
        deltas = {**dict.fromkeys(integers, 'DELTA_BINARY_PACKED'), 'text': 'DELTA_BYTE_ARRAY', 'blob': 'DELTA_LENGTH_BYTE_ARRAY', 'key': 'DELTA_BYTE_ARRAY'}
        to_parquet(f'delta-{nulls}', table, use_dictionary=False, column_encoding=deltas, compression='brotli')
        split = dict.fromkeys([*integers, 'float32', 'float64', 'rate'], 'BYTE_STREAM_SPLIT')
        to_parquet(f'split-{nulls}', table, use_dictionary=False, column_encoding=split, compression='lz4', data_page_version='2.0')
    to_parquet('old-forms', table.drop_columns(['uint32']), version='1.0', use_deprecated_int96_timestamps=True, store_decimal_as_integer=True, dictionary_pagesize_limit=64, write_batch_size=16)
    to_parquet('old-lists', nested_table(0.2), use_compliant_nested_type=False, write_page_checksum=True)

    cube = rng.integers(0, 99, (N, 2, 3, 4)).astype('int16')
    tensors = {'plain': cube, 'swapped': cube.transpose(0, 2, 1, 3), 'rotated': cube.transpose(0, 3, 1, 2)}
    stored = pa.array(cube.reshape(N, -1).tolist(), pa.list_(pa.int16(), 24))
    orders = {'plain': None, 'swapped': [1, 0, 2], 'rotated': [2, 0, 1]}
    columns = {name: pa.ExtensionArray.from_storage(pa.fixed_shape_tensor(pa.int16(), [2, 3, 4], permutation=order), stored) for name, order in orders.items()}
    table = pa.table({**columns, 'inner': pa.StructArray.from_arrays([columns['swapped']], ['t'])})
    tensors['inner'] = [{'t': tensor} for tensor in tensors['swapped']]
    assert (columns['swapped'].to_numpy_ndarray() == tensors['swapped']).all()
    for path, reader, write in [('pyarrow-tensors.parquet', 'parquet', pq.write_table), ('pyarrow-tensors.feather', 'arrow', feather.write_feather)]:
        write(table, target(path))
        expect(path, reader, tensors)

    table = pa.table({'id': range(N), 'year': some(lambda: rand.choice([2020, 2021])), 'city': some(lambda: rand.choice(['São Paulo', 'a/b=c', '50%']), 0.1)})
    for form, reader in [('parquet', 'parquet'), ('feather', 'arrow')]:
        path = target(f'pyarrow-partitioned-{form}')
        ds.write_dataset(table, path, format=form, partitioning=['year', 'city'], partitioning_flavor='hive')
        expect(path, reader, ds.dataset(path, format=form, partitioning='hive').to_table().sort_by('id').to_pydict(), sortBy='id')


def write_datasets():
    import datasets as hf
    from PIL import Image

    def png():
        stream = io.BytesIO()
        Image.fromarray(rng.integers(0, 255, (4, 4, 3), dtype='uint8')).save(stream, 'png')
        return {'bytes': stream.getvalue(), 'path': None}

    def objects():
        count = rand.randint(0, 3)
        return {'bbox': some(listing(rand.random, least=4), 0, count), 'category': some(lambda: rand.randint(0, 2), 0, count)}

    names = ['ant', 'bee', 'cat']
    features = hf.Features({
        'image': hf.Image(decode=False),
        'label': hf.ClassLabel(names=names),
        'objects': {'bbox': hf.List(hf.List(hf.Value('float32'), length=4)), 'category': hf.List(hf.ClassLabel(names=names))},
        'grid': hf.Array2D((2, 3), 'int16'),
        'frames': hf.Array3D((None, 2, 2), 'float32'),
        'answers': hf.Sequence({'text': hf.Value('string'), 'start': hf.Value('int32')}),
        'chat': hf.List({'role': hf.Value('string'), 'content': hf.Value('string')}),
        'translation': {'de': hf.Value('string'), 'en': hf.Value('large_string')},
        'score': hf.Value('int64'),
        'half': hf.Value('float16'),
    })
    data = hf.Dataset.from_dict({
        'image': some(png),
        'label': some(lambda: rand.randint(0, 2)),
        'objects': some(objects),
        'grid': some(lambda: rng.integers(0, 9, (2, 3))),
        'frames': some(lambda: rng.random((rand.randint(1, 3), 2, 2))),
        'answers': [{'text': [], 'start': []}] * 20 + some(lambda: {'text': [word()], 'start': [small()]}, 0, N - 20),
        'chat': some(listing(lambda: {'role': word(), 'content': word()})),
        'translation': some(lambda: {'de': word(), 'en': word()}, 0.1),
        'score': late_null(some(small)),
        'half': rng.random(N).astype('float16'),
    }, features=features)

    def values(dataset):
        columns = dataset[:]
        return {**columns, 'image': [image['bytes'] for image in columns['image']]}

    classes = {'label': names, 'objects.category': names}
    path = target('datasets-features.parquet')
    data.to_parquet(path, batch_size=100)
    expect(path, 'parquet', values(hf.Dataset.from_parquet(path, cache_dir=target('cache'))), classes=classes)

    path = target('datasets-saved')
    data.shuffle(seed=1).save_to_disk(path, num_shards=3)
    hf.load_from_disk(path).map(lambda row: {'label': 0}).filter(lambda row: row['score'])
    expect(path, 'arrow', values(hf.load_from_disk(path)), classes=classes)

    splits = data.train_test_split(0.3, seed=1)
    saved, hub = target('datasets-splits'), target('datasets-hub')
    splits.save_to_disk(saved)
    for split, part in splits.items():
        expect(saved, 'arrow', values(hf.load_from_disk(saved)[split]), options={'split': split}, classes=classes)
        for shard in range(2):
            part.shard(2, shard).to_parquet(f'{hub}/data/{split}-0000{shard}-of-00002.parquet')
    for split in splits:
        expect(hub, 'parquet', values(hf.load_dataset(hub, split=split, cache_dir=target('cache'))), options={'split': split})
    target('cache')


def write_pandas():
    import pandas as pd

    frame = pd.DataFrame({
        'count': pd.array(some(small, 0.1), 'Int64'),
        'byte': pd.array(late_null(some(integer(8, False))), 'UInt8'),
        'flag': pd.array(some(lambda: rand.random() < 0.5, 0.1), 'boolean'),
        'share': pd.array(some(rand.random, 0.1), 'Float32'),
        'text': pd.array(some(word, 0.1), 'string'),
        'kind': pd.Categorical(some(lambda: rand.choice('abc'))),
        'grade': pd.Categorical(some(lambda: rand.choice([10, 20]))),
        'when': pd.to_datetime(some(moment, 0.1)).tz_localize('UTC').tz_convert('Asia/Tokyo'),
        'vector': list(rng.random((N, 5), 'float32')),
        'a.b': range(N),
    })
    columns = lambda table: {name: list(table[name]) for name in table.columns}
    path = target('pandas-types.parquet')
    frame.to_parquet(path)
    expect(path, 'parquet', columns(pd.read_parquet(path)))
    path = target('pandas-types.feather')
    frame.to_feather(path)
    expect(path, 'arrow', columns(pd.read_feather(path)))
    path = target('pandas-index.parquet')
    frame.set_index('a.b').sample(frac=0.5, random_state=1).to_parquet(path)
    expect(path, 'parquet', columns(pd.read_parquet(path).reset_index()))
    path = target('pandas-partitioned')
    frame.to_parquet(path, partition_cols=['kind', 'grade'])
    expect(path, 'parquet', columns(pd.read_parquet(path).sort_values('a.b')), sortBy='a.b')


def write_polars():
    import polars as pl

    extra = pl.DataFrame({
        'grid': pl.Series(rng.random((N, 2, 3), 'float32')),
        'fixed': pl.Series(some(listing(small, least=4), 0.1), dtype=pl.Array(pl.Int32, 4)),
        'kind': pl.Series(some(word, 0.1), dtype=pl.Categorical),
        'level': pl.Series(some(lambda: rand.choice('ab')), dtype=pl.Enum(['a', 'b'])),
        'nothing': pl.Series([None] * N),
    })
    for name, frame in {**{name: pl.from_arrow(table) for name, table in tables().items()}, 'own': extra}.items():
        path = target(f'polars-{name}.parquet')
        frame.write_parquet(path, row_group_size=128, data_page_size=128)
        expect(path, 'parquet', pl.read_parquet(path).to_dict(as_series=False))
        path = target(f'polars-{name}.ipc')
        frame.write_ipc(path, compression='lz4' if 'nulls' in name else 'uncompressed')
        expect(path, 'arrow', pl.read_ipc(path, memory_map=False).to_dict(as_series=False))
    path = target('polars-partitioned')
    pl.DataFrame({'id': range(N), 'label': some(lambda: rand.randint(0, 11))}).write_parquet(path, partition_by='label')
    expect(path, 'parquet', pl.read_parquet(path).sort('id').to_dict(as_series=False), sortBy='id')


def write_duckdb():
    import duckdb

    def copy(name, query, options='', order=''):
        path = target(f'duckdb-{name}')
        duckdb.sql(f"COPY ({query}) TO '{path}' (FORMAT parquet{options})")
        result = duckdb.sql(f"FROM read_parquet('{path}{'/**/*.parquet' if order else ''}') {order and f'ORDER BY {order}'}")
        expect(path, 'parquet', dict(zip(result.columns, zip(*result.fetchall()))), **({'sortBy': order} if order else {}))

    for name, table in tables().items():
        duckdb.register('given', table)
        copy(f'{name}.parquet', 'FROM given')
        copy(f'{name}-v2.parquet', 'FROM given', ', PARQUET_VERSION v2, COMPRESSION zstd, DICTIONARY_SIZE_LIMIT 1')
    own = """SELECT (2147483000 + 7 * i)::UINTEGER AS u32, (18446744073709551615 - i)::UBIGINT AS u64, md5(i::TEXT)::UUID AS id,
        (10::HUGEINT ** 3 + i)::DECIMAL(18, 0) AS amount, MAP {'a': i, 'b': NULL} AS counts, [i, i + 1]::INT[2] AS pair,
        (['x', 'y'][1 + i % 2])::ENUM('x', 'y') AS kind, to_json({'i': i}) AS doc FROM range(5000) t(i)"""
    copy('own-v2.parquet', own, ', PARQUET_VERSION v2, ROW_GROUP_SIZE 2048')
    copy('partitioned', "SELECT i, i % 3 AS a, CASE WHEN i % 7 > 0 THEN 'x y' || i % 2 END AS b FROM range(99) t(i)", ', PARTITION_BY (a, b)', 'i')


def arrays():
    numbers = {name: rng.integers(0, 100, (N, 2, 3)).astype(name) for name in ['u1', 'i1', '>i2', 'u4', '>u8', 'f2', '>f4', 'f8', '?']}
    record = np.zeros(N, np.dtype([('id', '>i4'), ('xy', 'f4', 2), ('ok', '?')], align=True))
    record['id'], record['xy'], record['ok'] = range(N), rng.random((N, 2)), rng.random(N) < 0.5
    return {**{name.strip('>').replace('?', 'flag'): array for name, array in numbers.items()}, 'ids': np.arange(N) + 2**62, 'record': record}


def write_numpy():
    given = {**arrays(), 'text': np.array(some(word)), 'fortran': np.asfortranarray(rng.random((N, 3, 2)))}
    for name, save in [('plain', np.savez), ('packed', np.savez_compressed)]:
        path = target(f'numpy-{name}.npz')
        save(path, **given)
        expect(path, 'npz', dict(np.load(path)))
    for name in ['f2', 'u8', 'text', 'fortran', 'record']:
        path = target(f'numpy-{name}.npy')
        np.save(path, given[name])
        expect(path, 'npy', {'value': np.load(path)})


def write_h5py():
    import h5py

    def values(path):
        with h5py.File(path) as file:
            return {name: (data.asstr() if h5py.check_string_dtype(data.dtype) else data)[:] for name, data in file.items()}

    forms = {
        'plain': {},
        'gzip': {'compression': 'gzip', 'shuffle': True, 'fletcher32': True},
        'lzf': {'compression': 'lzf', 'shuffle': True},
        'growing': {'chunks': True},
    }
    for form, options in forms.items():
        path = target(f'h5py-{form}.h5')
        with h5py.File(path, 'w', libver='latest' if form == 'growing' else None) as file:
            for name, array in arrays().items():
                own = {'maxshape': (None, *array.shape[1:])} if form == 'growing' else {}
                if form != 'lzf' or name != 'record':
                    file.create_dataset(name, data=array, **options, **own)
            file['text'] = some(word)
            file.create_dataset('tokens', (N,), h5py.vlen_dtype('i4'))[:] = [np.array(row, 'i4') for row in some(listing(small))]
            file.create_dataset('unwritten', (N, 2), 'f4', chunks=(16, 2), fillvalue=-1)[:20] = 5
            file.create_dataset('scaled', data=rng.integers(0, 999, N), scaleoffset=0)
            file['soft'] = h5py.SoftLink('/u1')
        expect(path, 'hdf5', values(path))

    path = target('h5py-virtual.h5')
    with h5py.File(path, 'w') as file:
        layout = h5py.VirtualLayout((N, 2), 'f4')
        for i, name in enumerate('ab'):
            file[name] = rng.random(N, 'float32')
            layout[:, i] = h5py.VirtualSource('.', name, (N,))
        file.create_virtual_dataset('both', layout)
    expect(path, 'hdf5', values(path))


def write_spark():
    import time

    from pyspark.ml.feature import HashingTF, OneHotEncoder, StringIndexer, VectorAssembler
    from pyspark.sql import SparkSession

    os.environ['TZ'] = 'UTC'
    time.tzset()
    spark = SparkSession.builder.master('local[1]').config('spark.ui.enabled', 'false').config('spark.driver.bindAddress', '127.0.0.1').getOrCreate()

    def save(name, frame, partitions=(), settings=None, **more):
        path = target(f'spark-{name}')
        frame.write.options(**(settings or {})).partitionBy(*partitions).parquet(path)
        back = spark.read.parquet(path).sort('id')
        expect(path, 'parquet', dict(zip(back.columns, zip(*back.collect()))), sortBy='id', **more)

    frame = spark.range(0, N, 1, 2).selectExpr(
        'id', 'IF(id % 9 = 8, NULL, int(id % 3)) AS label', "concat('c:', id % 5) AS city", 'IF(id % 4 = 0, 0, id / 7) AS x',
        'IF(id = 298, NULL, id % 2 = 0) AS flag', 'cast(100000000000000000 + id AS DECIMAL(38, 0)) AS key',
        'cast(id / 3 AS DECIMAL(12, 4)) AS price', 'timestamp_millis(1700000000123 + id) AS when',
        'IF(id % 5 = 1, NULL, slice(array(id, 1, 2), 1, int(id % 4))) AS tokens', "array(array(float(id), 1F), array(2F, 3F)) AS grid",
        "IF(id % 6 = 2, NULL, named_struct('a', int(id), 'b', string(id))) AS meta", "map('k', id) AS counts", "array('a', string(id)) AS words",
    )
    save('types', frame)
    save('v2', frame, settings={'parquet.writer.version': 'v2', 'compression': 'zstd'})
    save('partitioned', frame, ['label', 'city'])
    indexer = StringIndexer(inputCol='city', outputCol='index').fit(frame)
    indexed = indexer.transform(frame)
    hot = OneHotEncoder(inputCol='index', outputCol='hot').fit(indexed).transform(indexed)
    vectors = VectorAssembler(inputCols=['x', 'hot'], outputCol='features').transform(hot)
    save('vectors', vectors.select('id', 'index', 'hot', 'features'), classes={'index': indexer.labels})
    save('hashed', HashingTF(inputCol='words', outputCol='terms', numFeatures=70_000).transform(frame.limit(4)).select('id', 'terms'))
    spark.conf.set('spark.sql.parquet.writeLegacyFormat', 'true')
    save('legacy', frame)


def write_corpus():
    import glob

    import datasets as hf
    import duckdb
    import pyarrow as pa
    import pyarrow.parquet as pq

    folder = os.path.join(os.environ['SHARDFEED_CORPUS'], 'writers')

    def columns(table):
        is_media = lambda cell: isinstance(cell, dict) and set(cell) == {'bytes', 'path'}
        return {name: [cell['bytes'] if is_media(cell) else cell for cell in cells] for name, cells in table.to_pydict().items()}

    for path in [*glob.glob(f'{folder}/*.parquet'), f'{folder}/pandas-hive-partitioned-by-label']:
        if 'duckdb' in os.path.basename(path):
            expect(path, 'parquet', duckdb.read_parquet(path).fetchnumpy())
        elif '400k' not in path:
            expect(path, 'parquet', columns(pq.read_table(path)))
    path = f'{folder}/pyarrow-tensor-permuted.feather'
    table = pa.ipc.open_file(path).read_all()
    # pyarrow's own to_numpy fails on this permutation.
    tensor = lambda cell: np.reshape(cell.value.as_py(), cell.type.shape).transpose(cell.type.permutation)
    expect(path, 'arrow', {name: map(tensor, table[name]) for name in table.column_names})
    path = f'{folder}/hf-save-to-disk-with-map-cache'
    expect(path, 'arrow', columns(hf.load_from_disk(path).data))
    path = f'{folder}/hf-datasetdict-train-test'
    for split, part in hf.load_from_disk(path).items():
        expect(path, 'arrow', columns(part.data), options={'split': split}, classes={'label': part.features['label'].names})
    path = f'{folder}/spark-ml-vectors'
    found = columns(pq.read_table(path))
    dense = lambda v: v['values'] if v['type'] else np.bincount(v['indices'], v['values'], v['size'])
    expect(path, 'parquet', {**found, 'features': map(dense, found['features'])})


os.makedirs(ROOT, exist_ok=True)
for tool in sys.argv[2:] or ['pyarrow', 'datasets', 'pandas', 'polars', 'duckdb', 'numpy', 'h5py']:
    globals()[f'write_{tool}']()
