import { addPartsTask, dropUnseenTask } from './data-terms/data-term.js'
import { shareTask } from './data-terms/list-term.js'
import { emUpdateTask } from './em.js'
import { metricTask, moveTask, wayTask } from './error-gauge.js'
import { slopeTask } from './objective.js'
import { sparseKappaTask } from './priors/kappa.js'
import { smoothTask } from './smooth.js'
import { anchorSlopeTask, completeGradientTask, weighTask } from './subsets/anchor.js'
import { moveTowardsTask, typicalTask } from './warm-start.js'

/** The solvers' loops over the voxels. A worker can run only those that are listed here. */
export const SOLVER_TASKS = [
  addPartsTask,
  anchorSlopeTask,
  completeGradientTask,
  dropUnseenTask,
  emUpdateTask,
  metricTask,
  moveTask,
  moveTowardsTask,
  shareTask,
  slopeTask,
  smoothTask,
  sparseKappaTask,
  typicalTask,
  wayTask,
  weighTask,
]
