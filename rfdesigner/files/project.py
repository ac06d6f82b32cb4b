from rfdesigner.files.project_files import PROJECT_ENDINGS as PROJECT_ENDINGS
from rfdesigner.files.project_files import blank_project as blank_project
from rfdesigner.files.project_files import decoded_project as decoded_project
from rfdesigner.files.project_files import encoded_project as encoded_project
from rfdesigner.files.project_files import example_names as example_names
from rfdesigner.files.project_files import example_title as example_title
from rfdesigner.files.project_files import load_example as load_example
from rfdesigner.files.project_files import load_project as load_project
from rfdesigner.files.project_files import save_project as save_project
from rfdesigner.project.project import FORMAT as FORMAT
from rfdesigner.project.project import MAX_BYTES as MOST_BYTES  # noqa: F401
from rfdesigner.project.project import MEASUREMENTS as MEASUREMENTS
from rfdesigner.project.project import Project as Project
from rfdesigner.project.project import shared_table as shared_table
