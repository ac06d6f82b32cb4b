from rfdesigner.project.edits.arranging import copied as copied
from rfdesigner.project.edits.arranging import pasted as pasted
