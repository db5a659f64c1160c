"""Store the lessons' present figures: `make refresh`, or `python -m tests.notebooks.refresh [LESSON ...]`."""

import sys

from gridlab import InputError
from gridlab.lessons import catalogue
from gridlab.lessons.kernel import LessonError
from tests.notebooks import regression


def main(words):
    for lesson in [catalogue.find(word) for word in words] or catalogue.bundled():
        print(f"{lesson.stem} ...", flush=True)
        for line in regression.refresh(lesson, regression.file_for(lesson)) or ["no change"]:
            print(f"  {line}")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except (InputError, LessonError, regression.RegressionFileError) as error:
        sys.exit(f"Error: {error}")
