// A module that takes its time before it calls expose.
import { expose, fromArrays } from 'shardfeed';

await new Promise((resolve) => setTimeout(resolve, 4000));
expose(() => fromArrays([1, 2]).batch(2));
