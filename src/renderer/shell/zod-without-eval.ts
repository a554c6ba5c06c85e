import { z } from 'zod'

// The content policy forbids eval, which zod tries as soon as a schema is made. So this module is imported first.
z.config({ jitless: true })
