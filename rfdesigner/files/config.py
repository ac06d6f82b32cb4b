from rfdesigner.files.disk import FOLDER_VARIABLE as FOLDER_VARIABLE
from rfdesigner.files.disk import config_folder as config_folder
