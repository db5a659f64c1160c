"""Long studies, cut into chunks: seeded, shared among cores or a cluster, with progress, cancel and resume.

`run` gives each chunk's result. `total` gives their sum, and can keep it in a checkpoint.
"""

from gridlab.batch.checkpoint import Checkpoint, read_checkpoint
from gridlab.batch.ordered import Cancelled, run
from gridlab.batch.pool import WorkerError
from gridlab.batch.progress import Progress
from gridlab.batch.summed import total

__all__ = ["Cancelled", "Checkpoint", "Progress", "WorkerError", "read_checkpoint", "run", "total"]
