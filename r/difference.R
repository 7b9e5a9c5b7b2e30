# Runs a Base and a Variant of IDMM, and plots their difference in infectious hosts.
# Usage: Rscript difference.R, with twinsim on PATH. It writes study.sqlite and difference.pdf.

database <- "study.sqlite"

run <- function(name, ...) {
  keys <- c(OpenM.RunName = name, OpenM.SubValues = 8, Random.Streams = "keyed",
            Parameter.NumberOfHosts = 500, Parameter.SimulationEnd = 40, ...)
  words <- c("run", "--replace", "--db", database, paste0("--set=", names(keys), "=", keys))
  if (system2("twinsim", shQuote(words)) != 0) stop("run ", name, " failed")
}
run("Base")
run("More", Parameter.TransmissionEfficiency = 0.11)

# A member has the same random streams in both runs, so the differences are taken member by member.
db <- DBI::dbConnect(RSQLite::SQLite(), database, flags = RSQLite::SQLITE_RO)
pairs <- DBI::dbGetQuery(db, "
  SELECT report_time, v.duration - b.duration AS difference
  FROM X01_History_members b JOIN X01_History_members v USING (member, report_time, disease_phase)
  WHERE b.run_name = 'Base' AND v.run_name = 'More'
    AND disease_phase = 'DP_INFECTIOUS' AND report_time < 40")
DBI::dbDisconnect(db)

interval <- function(d) {
  margin <- qt(0.975, length(d) - 1) * sd(d) / sqrt(length(d))
  c(difference = mean(d), low_95 = mean(d) - margin, high_95 = mean(d) + margin)
}
by_time <- t(sapply(split(pairs$difference, pairs$report_time), interval))
times <- as.numeric(rownames(by_time))
write.csv(data.frame(report_time = times, by_time), row.names = FALSE)

pdf("difference.pdf", width = 7, height = 4)
matplot(times, by_time, type = "l", lty = c(1, 2, 2), col = "black", xlab = "Time",
        ylab = "Infectious hosts, More less Base", main = "The difference and its 95% interval")
abline(h = 0, col = "grey")
invisible(dev.off())
