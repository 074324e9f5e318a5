import { expose } from 'shardfeed';
import { csv } from 'shardfeed/formats';
import { assemble, oneHot, type Summary, standardize, vocabulary } from 'shardfeed/table';

export const flats = expose(({ numbers, categories }: Summary<'area' | 'price', never, 'district'>) =>
  csv('/data/flats.csv')
    .shuffle()
    .map(assemble('x', { area: standardize(numbers.area), district: oneHot(vocabulary(categories.district.values)) }))
    .mapField('price', standardize(numbers.price))
    .batch(32),
);
