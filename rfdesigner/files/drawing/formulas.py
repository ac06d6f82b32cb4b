from rfdesigner.project.formulas import DECIMALS as DECIMALS
from rfdesigner.project.formulas import combined as combined
from rfdesigner.project.formulas import is_formula as is_formula
from rfdesigner.project.formulas import number_like as number_like
from rfdesigner.project.formulas import terms_of as terms_of
from rfdesigner.project.formulas import tidy as tidy
from rfdesigner.project.formulas import unit_of as unit_of
from rfdesigner.project.values import Source as Source
