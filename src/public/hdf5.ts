// shardfeed/hdf5: the HDF5 reader.
export type { FieldChoice } from '../formats/common/field-choice.ts';
export { type Hdf5Options, hdf5 } from '../formats/hdf5/hdf5.ts';
