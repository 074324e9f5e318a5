// A module that builds a pipeline, and does not offer it.
import { fromArrays } from 'shardfeed';

export const data = fromArrays([1, 2]).batch(2);
