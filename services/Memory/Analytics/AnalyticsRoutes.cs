using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Mvc;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Analytics;

internal static class AnalyticsRoutes
{
    private const int MaxCsvRows = 50_000;

    private const string Common =
        "`from` is included and `to` is not; each is a date in `time_zone` (UTC by default) or an RFC 3339 time, and "
        + "the default is the last 30 days. With `format=csv` or `Accept: text/csv`, the answer is a CSV file of all "
        + "pages.";

    public static void AddAnalytics(this WebApplicationBuilder builder)
    {
        Columns.StoreAsJson<Usage>();
        builder.Services.AddSingleton<TurnLog>().AddSingleton<ReportRunner>();
    }

    public static void MapAnalytics(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/analytics").RequireAuthorization(Scopes.Operator).WithTags("Analytics");
        routes.MapGet("/", ListFigures)
            .WithSummary("Report traffic, cost, latency, satisfaction and escalations")
            .WithDescription($"`group_by` is `day` (the default), `agent`, `day,agent` or `total`. {Common}");
        routes.MapGet("/tools", ListTools)
            .WithSummary("Report each tool's calls and errors")
            .WithDescription($"`group_by` is `total` (the default), `day`, `agent` or `day,agent`. {Common}");
        routes.MapGet("/unanswered", ListUnanswered)
            .WithSummary("List the questions that the documents did not answer, the most frequent first")
            .WithDescription(Common);
    }

    private static Task<Results<Ok<Page<Figures>>, FileContentHttpResult>> ListFigures(
        [FromQuery(Name = "group_by")] string? groupBy, [AsParameters] ReportParameters asked,
        [AsParameters] Paging paging, HttpContext http, ReportRunner runner, TimeProvider time) =>
        AnswerAsync(Figures.Report, groupBy is null or "" ? "day" : groupBy, asked, paging, http, runner, time);

    private static Task<Results<Ok<Page<ToolUse>>, FileContentHttpResult>> ListTools(
        [FromQuery(Name = "group_by")] string? groupBy, [AsParameters] ReportParameters asked,
        [AsParameters] Paging paging, HttpContext http, ReportRunner runner, TimeProvider time) =>
        AnswerAsync(ToolUse.Report, groupBy is null or "" ? "total" : groupBy, asked, paging, http, runner, time);

    private static Task<Results<Ok<Page<UnansweredQuestion>>, FileContentHttpResult>> ListUnanswered(
        [AsParameters] ReportParameters asked, [AsParameters] Paging paging, HttpContext http, ReportRunner runner,
        TimeProvider time) =>
        AnswerAsync(UnansweredQuestion.Report, "agent", asked, paging, http, runner, time);

    private static async Task<Results<Ok<Page<TRow>>, FileContentHttpResult>> AnswerAsync<TRow>(
        Report<TRow> report, string groupBy, ReportParameters asked, Paging paging, HttpContext http,
        ReportRunner runner, TimeProvider time)
    {
        var errors = new FieldErrors();
        var asCsv = CsvReport.IsWanted(http.Request, asked.Format, errors);
        var query = asked.ToQuery(groupBy, time.GetUtcNow().UtcDateTime, errors);

        // A row that is worked out afresh has no lasting key, so the cursor is its place.
        var (skip, fetch) = asCsv ? (0, MaxCsvRows + 1) : (Math.Max(paging.AfterNumber() ?? 0, 0), paging.Fetch());
        var rows = await runner.RunAsync(report, http.GetCaller(), query, skip, fetch, http.RequestAborted);
        if (!asCsv)
        {
            return TypedResults.Ok(paging.ToPage(rows, _ => skip + fetch - 1));
        }

        return rows.Count <= MaxCsvRows
            ? CsvReport.File(report.Name, rows)
            : throw Problems.Invalid("from", $"must be nearer to \"to\": a CSV file has at most {MaxCsvRows} rows");
    }
}
