"""nbgrader reads this file when it is run from this folder."""

from swiptfog_course.grading.plugins import use_plugins

c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "swiptfog"

# Seconds for one cell. A loop that never ends loses its own task and no other.
c.Execute.timeout = 120

# A handed-in file is the student's id, an underscore, and the notebook's own name.
c.FileNameCollectorPlugin.named_regexp = (
    r".*[/\\](?P<student_id>[^/\\]+)_(?P<file_id>lab\d_[a-z_]+)[^/\\]*$"
)

# Mend copied, moved and deleted cells, outlast a dead kernel, and quote the names in an export.
use_plugins(c)
