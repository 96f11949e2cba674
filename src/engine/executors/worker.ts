// The entry point of a worker thread.
import { createTaskRunner, type ResultOf, type Settled, settle, type Task } from '../task.js';

const runTask = createTaskRunner();

// Loaded now, while the main thread is still finding the tokenizer.
await Promise.all([import('../prepare-chunk.js'), import('../pipeline.js')]);

export default function work(task: Task): Promise<Settled<ResultOf<Task>>> {
  return settle(runTask(task));
}
