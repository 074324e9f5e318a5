// The Explore page's pipeline: whichever reader was detected, loaded when it is needed.
import { expose } from 'shardfeed';
import { datasetOf } from '../../../src/formats/detect/open.ts';
import type { Recipe } from '../../../src/formats/detect/recipe.ts';

export const explored = expose((recipe: Recipe) => datasetOf(recipe));
