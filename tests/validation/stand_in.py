"""A script in the place of NASA's launcher, which is neither fetched nor run. Reports have its documented form."""

import json


def report(*entries, errors=0, products=4):
    summary = {"totalProducts": products, "totalErrors": errors, "totalWarnings": 0, "messageTypes": []}
    return json.dumps({"title": "Report", "productLevelValidationResults": entries, "summary": summary})


def launcher(folder, text, status=0):
    """It writes `text` as the report, unless that is None, and keeps its arguments in `folder`/arguments."""
    path = folder / "bin" / "validate"
    path.parent.mkdir(parents=True, exist_ok=True)
    (folder / "text").write_text(text or "")
    writing = "" if text is None else f'while [ $# -gt 0 ]; do [ "$1" = -r ] && cp "{folder}/text" "$2"; shift; done'
    path.write_text(
        f'#!/bin/sh\nprintf "%s\\n" "$@" > "{folder}/arguments"\necho Last words\n{writing}\nexit {status}\n'
    )
    path.chmod(0o755)
    return path
