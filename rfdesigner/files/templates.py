from rfdesigner.files.project_files import Template as Template
from rfdesigner.files.project_files import all_templates as all_templates
from rfdesigner.files.project_files import load_template as load_template
