from sbae_web.jobs.runner import Attempt, handles
from sbae_web.review.models import QualityReport
from sbae_web.review.quality import fill_in


@handles("quality")
def compute_quality_report(attempt: Attempt) -> None:
    # Two pages may have started a job at once. The report keeps the later one.
    report = QualityReport.objects.filter(job=attempt.job).first()
    if report:
        fill_in(report, attempt.report)
    with attempt.finishing():
        if report:
            report.save()
