import { z } from 'zod'

/** Numbers of frames and their seconds. It can be no path, and needs no more than plain quotes in any shell. */
export const frameTextSchema = z
  .string()
  .regex(/^(\d+x)?\d+(\.\d+)?(,(\d+x)?\d+(\.\d+)?)*$/, 'Give numbers and seconds, such as 6x10,4x60.')
