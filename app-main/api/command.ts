import * as z from 'zod';

export const source = z.int().min(0);

/** Declares a command. `purpose` is its line in `vic ctl --help`. */
export function command<Type extends string, Shape extends z.ZodRawShape>(
  type: Type,
  purpose: string,
  shape: Shape,
) {
  return z.strictObject({ type: z.literal(type), ...shape }).describe(purpose);
}
