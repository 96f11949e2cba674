"""The package installs into an empty folder, from a tarball and from git, and works there."""

import json
import os
import shutil
import subprocess

import pytest
from outputs import ROOT

# Enough input to be cut into several chunks, so that worker threads start.
JOB = """
import { writeFileSync } from 'node:fs';
import { run } from 'threadmill';
const row = (n) => JSON.stringify({ prompt: `Question ${n}?`, response: `Answer ${n}. `.repeat(150) });
writeFileSync('chats.jsonl', Array.from({ length: 5000 }, (_, n) => row(n)).join('\\n'));
let workers = 0;
process.on('worker', () => workers++);
const tokenize = { tokenizer: 'bytes', template: 'chatml' };
const config = { sources: ['chats.jsonl'], tokenize, pack: true, output: { tables: ['packed'] } };
const { counts, tokenizer } = await run(config, { workers: 2 });
console.log(JSON.stringify([counts.kept, tokenizer.engine, workers > 0]));
"""

TYPED = """
import { defineConfig, type RunResult, run } from 'threadmill';
const result: RunResult = await run(defineConfig({ sources: ['chats.jsonl'], output: { trainer: 'axolotl' } }));
export const kept: number = result.counts.kept;
// @ts-expect-error
defineConfig({ sources: ['chats.jsonl'], output: { trainer: 'nobody' } });
"""

QUIET = ["--no-audit", "--no-fund", "--prefer-offline"]


def sh(cwd, *command):
    env = {
        name: value for name, value in os.environ.items() if not name.startswith(("npm_package", "npm_config_local"))
    }
    done = subprocess.run(command, cwd=cwd, env={**env, "THREADMILL_CACHE": str(cwd / "cache")}, capture_output=True)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()
    return done.stdout.decode()


def copy_of_sources(folder):
    """What a clone would hold if the work in progress were committed: nothing built."""
    for name in sh(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    return folder


def tarball(source):
    (source / "node_modules").symlink_to(ROOT / "node_modules")
    sh(source, "npm", "pack")
    return next(source.glob("*.tgz"))


def git_url(source):
    sh(source, "git", "init", "--quiet")
    sh(source, "git", "add", ".")
    sh(source, "git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid", "commit", "-qm", "Add all")
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [tarball, git_url])
def test_it_installs_and_runs_the_main_job(tmp_path, package):
    project = tmp_path / "project"
    project.mkdir()
    for name, text in {"package.json": '{"type": "module"}', "job.js": JOB, "typed.ts": TYPED}.items():
        (project / name).write_text(text)
    sh(project, "npm", "install", *QUIET, package(copy_of_sources(tmp_path / "source")))
    modules = project / "node_modules"
    assert not any((modules / name).exists() for name in ["@huggingface/transformers", "typescript", "threadmill/src"])

    assert json.loads(sh(project, "node", "job.js")) == [5000, "fast", True]
    command = modules / ".bin/threadmill"
    sh(project, command, "run", modules / "threadmill/configs/sample.yaml", "--out", "sample")
    sh(project, command, "verify", "sample")
    types = ["--types", "node", "--typeRoots", ROOT / "node_modules/@types"]
    options = ["--noEmit", "--strict", "--module", "nodenext", "--target", "es2023", *types]
    sh(project, ROOT / "node_modules/.bin/tsc", *options, "typed.ts")
