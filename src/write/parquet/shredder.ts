import type { SchemaElement } from 'hyparquet';
import type { Column, ScalarType, TableRow } from '../columns.js';
import { Leaf, type LeafPlace, PHYSICAL_TYPES } from './leaf.js';

/** Takes nested values apart into the leaves of a Parquet schema. */
export interface Shredder {
  schema: SchemaElement[];
  leaves: Leaf[];
  add(value: unknown, repetition: number): void;
}

const ANNOTATIONS: Partial<Record<ScalarType, Partial<SchemaElement>>> = {
  string: { converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  // pyarrow reads this as its JSON type, which `datasets` decodes.
  json: { converted_type: 'JSON', logical_type: { type: 'JSON' } },
};

export function rowShredder(columns: Column[]): Shredder {
  return structShredder({ name: 'schema' }, columns, { path: [], maxRepetition: 0, maxDefinition: 0 });
}

function columnShredder({ name, type, optional }: Column, parent: LeafPlace): Shredder {
  const place = { ...parent, path: [...parent.path, name], maxDefinition: parent.maxDefinition + (optional ? 1 : 0) };
  const element: SchemaElement = { name, repetition_type: optional ? 'OPTIONAL' : 'REQUIRED' };
  let present: Shredder;
  if (typeof type === 'string') present = scalarShredder(element, type, new Leaf(type, place));
  else if ('struct' in type) present = structShredder(element, type.struct, place);
  else present = listShredder(element, { name: 'element', type: type.list }, place);
  if (!optional) return present;
  return {
    ...present,
    add(value, repetition) {
      if (value !== undefined && value !== null) present.add(value, repetition);
      else for (const leaf of present.leaves) leaf.addMissing(repetition, parent.maxDefinition);
    },
  };
}

function scalarShredder(element: SchemaElement, type: ScalarType, leaf: Leaf): Shredder {
  return {
    schema: [{ ...element, type: PHYSICAL_TYPES[type], ...ANNOTATIONS[type] }],
    leaves: [leaf],
    add: (value, repetition) => leaf.add(value, repetition),
  };
}

function structShredder(element: SchemaElement, columns: Column[], place: LeafPlace): Shredder {
  const fields = columns.map((column) => columnShredder(column, place));
  return {
    schema: [{ ...element, num_children: fields.length }, ...fields.flatMap((field) => field.schema)],
    leaves: fields.flatMap((field) => field.leaves),
    add(value, repetition) {
      for (let i = 0; i < fields.length; i++) fields[i].add((value as TableRow)[columns[i].name], repetition);
    },
  };
}

function listShredder(element: SchemaElement, item: Column, place: LeafPlace): Shredder {
  const inner: LeafPlace = {
    path: [...place.path, 'list'],
    maxRepetition: place.maxRepetition + 1,
    maxDefinition: place.maxDefinition + 1,
  };
  const tokens = item.type === 'int32' ? Leaf.forTokens({ ...inner, path: [...inner.path, item.name] }) : undefined;
  const items = tokens
    ? scalarShredder({ name: item.name, repetition_type: 'REQUIRED' }, 'int32', tokens)
    : columnShredder(item, inner);
  return {
    schema: [
      { ...element, num_children: 1, converted_type: 'LIST', logical_type: { type: 'LIST' } },
      { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
      ...items.schema,
    ],
    leaves: items.leaves,
    add(value, repetition) {
      const list = value as ArrayLike<number>;
      if (list.length === 0) for (const leaf of items.leaves) leaf.addMissing(repetition, place.maxDefinition);
      else if (tokens) tokens.addTokens(list, repetition);
      else for (let i = 0; i < list.length; i++) items.add(list[i], i === 0 ? repetition : inner.maxRepetition);
    },
  };
}
